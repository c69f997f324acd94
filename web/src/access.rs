//! Who gets an answer. `docs/design/security.md` says what each check stops.

use crate::bookmark::Bookmark;
use cookie::{Cookie, SameSite};
use std::net::SocketAddr;
use twohop_app::drafts::random_name;

use axum::http::{HeaderMap, HeaderValue, Method, header};
use parking_lot::Mutex;
use subtle::ConstantTimeEq;
use tokio::sync::oneshot;

const PAGE_POLICY: &str = "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; media-src 'self'; \
    connect-src 'self'; form-action 'self'; base-uri 'self'; frame-ancestors 'none'";
const ALWAYS: [(&str, &str); 7] = [
    ("cache-control", "no-store"),
    ("referrer-policy", "no-referrer"),
    ("x-content-type-options", "nosniff"),
    ("x-frame-options", "DENY"),
    // A look-up of each link's host would tell someone that a post is being read.
    ("x-dns-prefetch-control", "off"),
    ("cross-origin-opener-policy", "same-origin"),
    ("cross-origin-resource-policy", "same-origin"),
];

/// It has no `Debug`, and is compared in constant time.
pub struct Secret(String);

impl Secret {
    fn new() -> Self {
        Self(random_name())
    }

    fn is(&self, claimed: &str) -> bool {
        self.0.as_bytes().ct_eq(claimed.as_bytes()).into()
    }

    pub fn as_str(&self) -> &str {
        &self.0
    }
}

/// The path and the cookie last from run to run where the system tells who connects. The rest lasts for one.
pub struct Access {
    pub address: SocketAddr,
    /// Starts every path. A browser sends a cookie to any port, but only under the cookie's path.
    pub path: Secret,
    cookie: Secret,
    /// The page sends it with each change.
    pub token: Secret,
    /// The page never sends it, and so can tell this server from one that takes the port later.
    pub proof: Secret,
    links: Mutex<Vec<(Secret, oneshot::Sender<()>)>>,
    is_lasting: bool,
}

/// Whether a connection is from my own user, or might be.
#[derive(Clone, Copy)]
pub struct Caller {
    pub is_me: bool,
}

fn text(headers: &HeaderMap, name: impl header::AsHeaderName) -> Option<&str> {
    headers.get(name).map(|value| value.to_str().unwrap_or_default())
}

/// Whether a page of another origin made the request.
pub fn is_from_elsewhere(headers: &HeaderMap) -> bool {
    !matches!(text(headers, "sec-fetch-site"), None | Some("same-origin" | "none"))
}

pub fn protect(headers: &mut HeaderMap) {
    for (name, value) in ALWAYS {
        headers.insert(name, HeaderValue::from_static(value));
    }
    headers.entry(header::CONTENT_SECURITY_POLICY).or_insert(HeaderValue::from_static(PAGE_POLICY));
}

impl Access {
    pub fn new(address: SocketAddr, bookmark: Option<Bookmark>) -> Self {
        let [path, cookie, token, proof] = std::array::from_fn(|_| Secret::new());
        let is_lasting = bookmark.is_some();
        let (path, cookie) = bookmark.map_or((path, cookie), |it| (Secret(it.path), Secret(it.cookie)));
        Self { address, path, cookie, token, proof, links: Mutex::default(), is_lasting }
    }

    pub fn new_link(&self) -> (String, oneshot::Receiver<()>) {
        let (secret, (tell, used)) = (Secret::new(), oneshot::channel());
        let link = format!("http://{}/open/{}", self.address, secret.0);
        self.links.lock().push((secret, tell));
        (link, used)
    }

    /// Uses a link up, and returns the cookie for it.
    pub fn redeem(&self, claimed: &str) -> Option<String> {
        let mut links = self.links.lock();
        let at = links.iter().position(|(secret, _)| secret.is(claimed))?;
        links.swap_remove(at).1.send(()).ok();
        Some(self.cookie())
    }

    /// Each page sets it again, so that it lasts for as long as it is used.
    pub fn cookie(&self) -> String {
        let cookie = Cookie::build(("twohop", self.cookie.as_str())).path(format!("/{}/", self.path.0));
        let cookie = cookie.http_only(true).same_site(SameSite::Strict);
        if self.is_lasting { cookie.max_age(cookie::time::Duration::days(400)) } else { cookie }.to_string()
    }

    /// False for a name that someone has pointed at 127.0.0.1.
    pub fn is_my_host(&self, headers: &HeaderMap) -> bool {
        let whole = self.address.to_string();
        text(headers, header::HOST).is_some_and(|host| host == whole || Some(host) == whole.strip_suffix(":80"))
    }

    pub fn admits(&self, method: &Method, path: &str, headers: &HeaderMap) -> bool {
        let mut cookies = Cookie::split_parse(text(headers, header::COOKIE).unwrap_or_default()).flatten();
        let has_cookie = cookies.any(|it| it.name() == "twohop" && self.cookie.is(it.value()));
        let origin = text(headers, header::ORIGIN).map(|origin| origin.strip_prefix("http://"));
        let is_own_origin = origin.map(|origin| origin == text(headers, header::HOST));
        let may_do_that = match *method {
            Method::GET | Method::HEAD => is_own_origin != Some(false),
            _ => is_own_origin == Some(true) && text(headers, "x-twohop-token").is_some_and(|it| self.token.is(it)),
        };
        self.path.is(path) && has_cookie && may_do_that && !is_from_elsewhere(headers)
    }
}
