//! Letting in the browsers of this computer, which may do everything.

use std::{net::SocketAddr, sync::Arc};

use axum::{
    extract::Request,
    http::{HeaderMap, Method, StatusCode, header},
    response::{Html, IntoResponse, Redirect, Response},
};
use cookie::{Cookie, SameSite};
use parking_lot::Mutex;
use tokio::sync::{oneshot, watch};
use twohop_app::Session;
use twohop_node::PersonaId;

use super::Bookmark;
use crate::guards::{PageSecrets, Secret, cookies, is_from_elsewhere, text};
use crate::{
    Error, assets,
    connections::Caller,
    form,
    reply::Trouble,
    routes::{self, refusal},
    shared::Shared,
    views::layout,
};

const NO_SESSION: &str = "This link has been used, or is not for this browser. Start twohop again, or open the \
    newest link in the window where it runs.";
/// A proxy adds one of these, even if it puts this server's own name in `Host`.
const FORWARDED: [&str; 5] = ["forwarded", "via", "x-forwarded-for", "x-forwarded-host", "x-real-ip"];

/// The path and the cookie last from run to run where the system tells who connects. The rest lasts for one.
pub struct Local {
    pub address: SocketAddr,
    pub shared: Arc<Shared>,
    /// The one that a link opens. None for the default.
    first_persona: Option<PersonaId>,
    /// A browser sends a cookie to any port, but only under the cookie's path.
    path: Secret,
    cookie: Secret,
    links: Mutex<Vec<(Secret, oneshot::Sender<()>)>>,
    is_lasting: bool,
}

impl Local {
    pub fn new(
        (session, changes): (Arc<Session>, watch::Sender<u64>),
        first_persona: Option<PersonaId>,
        address: SocketAddr,
        bookmark: Option<Bookmark>,
    ) -> Result<Self, Error> {
        let [path, cookie, token, proof] = std::array::from_fn(|_| Secret::new());
        let is_lasting = bookmark.is_some();
        let (path, cookie) = bookmark.map_or((path, cookie), |it| (it.path.into(), it.cookie.into()));
        let shared = Shared::local(session, PageSecrets { path: path.as_str().to_owned(), token, proof }, changes)?;
        Ok(Self { address, shared: Arc::new(shared), first_persona, path, cookie, links: Mutex::default(), is_lasting })
    }

    pub fn new_link(&self) -> (String, oneshot::Receiver<()>) {
        let (secret, (tell, used)) = (Secret::new(), oneshot::channel());
        let link = format!("http://{}/open/{}", self.address, secret.as_str());
        self.links.lock().push((secret, tell));
        (link, used)
    }

    /// Uses a link up. Returns whether it was one.
    fn redeem(&self, claimed: &str) -> bool {
        let mut links = self.links.lock();
        let at = links.iter().position(|(secret, _)| secret.is(claimed));
        at.map(|at| links.swap_remove(at).1.send(())).is_some()
    }

    /// Each page sets it again, so that it lasts for as long as it is used.
    fn cookie(&self) -> String {
        let cookie = Cookie::build(("twohop", self.cookie.as_str())).path(format!("/{}/", self.path.as_str()));
        let cookie = cookie.http_only(true).same_site(SameSite::Strict);
        if self.is_lasting { cookie.max_age(cookie::time::Duration::days(400)) } else { cookie }.to_string()
    }

    /// False for a name that someone has pointed at 127.0.0.1, and for whatever a proxy passes on.
    pub fn is_asked_for(&self, headers: &HeaderMap) -> bool {
        let whole = self.address.to_string();
        text(headers, header::HOST).is_some_and(|host| host == whole || Some(host) == whole.strip_suffix(":80"))
            && !FORWARDED.iter().any(|name| headers.contains_key(*name))
    }

    fn admits(&self, path: &str, request: &Request) -> bool {
        let origin = format!("http://{}", text(request.headers(), header::HOST).unwrap_or_default());
        self.path.is(path)
            && cookies(request.headers(), "twohop").any(|it| self.cookie.is(&it))
            && self.shared.secrets.admit(&origin, request.method(), request.headers())
    }

    pub async fn answer(&self, caller: &Caller, request: Request) -> Response {
        caller.set_welcome(true);
        if !caller.is_me().await {
            caller.set_welcome(false);
            return refusal(StatusCode::FORBIDDEN, NO_SESSION);
        }
        // There is none at this address, so it is that of whoever held the port before.
        if request.headers().contains_key("service-worker") {
            return (StatusCode::NOT_FOUND, [("clear-site-data", "\"storage\"")]).into_response();
        }
        let (is_get, uri) = (request.method() == Method::GET, request.uri().clone());
        match uri.path().split('/').skip(1).collect::<Vec<_>>()[..] {
            ["assets", name] if is_get && let Some(asset) = assets::find(name) => asset,
            ["open", link] if is_get && self.redeem(link) => {
                let cookie = [(header::SET_COOKIE, self.cookie())];
                let start = self.shared.base(self.first_persona) + "feed";
                // After a redirect, the browser would still count the visit as another site's, and send no cookie.
                match is_from_elsewhere(request.headers()) {
                    true => (cookie, Html(layout::forwarding(&start).into_string())).into_response(),
                    false => (cookie, Redirect::to(&start)).into_response(),
                }
            }
            [path, persona, ref rest @ ..] if self.admits(path, &request) => {
                match (persona != "-").then(|| form::parse(persona)).transpose() {
                    Ok(persona) => routes::answer(self.shared.clone(), persona, rest, self.cookie(), request).await,
                    Err(Trouble(words)) => refusal(StatusCode::NOT_FOUND, &words),
                }
            }
            _ => refusal(StatusCode::FORBIDDEN, NO_SESSION),
        }
    }
}
