//! Trading a link's code for a browser's lasting secret.

use std::time::Duration;

use axum::{
    Json,
    extract::Request,
    http::{HeaderMap, StatusCode, header},
    response::{IntoResponse, Response},
};
use cookie::{Cookie, SameSite};
use twohop_node::{Home, Name, PairedBrowser};

use super::way_in::WayIn;
use crate::{
    form::Fields,
    guards::{is_from_elsewhere, text},
    reply::{Reply, Result, Trouble, blocking},
};

/// The prefix keeps other hosts of the same domain from setting it.
pub const COOKIE: &str = "__Host-twohop";
const MOST_BYTES: usize = 1024;
const PATIENCE: Duration = Duration::from_secs(10);
const NO_SUCH_LINK: &str = "This link has been used, or has expired. Get a new one on the computer.";

/// Each page sets it again, so that it lasts for as long as it is used.
pub fn cookie(secret: &str) -> String {
    let cookie = Cookie::build((COOKIE, secret)).path("/").secure(true).http_only(true).same_site(SameSite::Strict);
    cookie.max_age(cookie::time::Duration::days(400)).to_string()
}

/// Only these words, so that a browser cannot name itself.
fn name_of(headers: &HeaderMap) -> Name {
    let agent = text(headers, header::USER_AGENT).unwrap_or_default();
    let browsers = [
        ("Firefox", "Firefox"),
        ("FxiOS", "Firefox"),
        ("Edg", "Edge"),
        ("Chrome", "Chrome"),
        ("CriOS", "Chrome"),
        ("Safari", "Safari"),
    ];
    let browser = browsers.into_iter().find(|(word, _)| agent.contains(word)).map_or("A browser", |(_, name)| name);
    let system = ["iPhone", "iPad", "Android", "Windows", "Mac", "Linux"].into_iter().find(|word| agent.contains(word));
    system.map_or_else(|| browser.to_owned(), |system| format!("{browser} on {system}")).into()
}

fn refused(status: StatusCode, words: &str) -> Response {
    (status, Json(Reply::from(Trouble::from(words)))).into_response()
}

/// A browser that is paired stays as it is, with all that it has yet to send.
fn trade(home: &Home, code: &str, name: Name, before: Option<PairedBrowser>) -> Result<Response> {
    let inside = Json(Reply::go("/".to_owned()));
    let secret = match (home.persona_of_pairing(code)?, before) {
        // Or someone's link could make me write into their persona.
        (Some(persona), Some(before)) if persona != before.persona => {
            return Err("This browser is paired with another persona. First remove it in its Settings.".into());
        }
        (_, Some(before)) => {
            return Ok(home.withdraw_pairing_code(before.persona, code).map(|()| inside.into_response())?);
        }
        (persona, None) => persona.map(|it| home.pair_browser(it, code, name)).transpose()?.flatten(),
    };
    Ok(match secret {
        Some(secret) => ([(header::SET_COOKIE, cookie(&secret))], inside).into_response(),
        None => refused(StatusCode::FORBIDDEN, NO_SUCH_LINK),
    })
}

impl WayIn {
    /// `before` is what the browser is paired as now.
    pub(super) async fn pair(&self, before: Option<PairedBrowser>, request: Request) -> Response {
        let (head, body) = request.into_parts();
        if text(&head.headers, header::ORIGIN) != Some(&self.origin.to_string()) || is_from_elsewhere(&head.headers) {
            return refused(StatusCode::FORBIDDEN, "Open the link in this browser, and tap Pair.");
        }
        // Counted before the try, since many may run at once.
        if !self.pairings.allow(&head.headers) {
            let refusal = refused(StatusCode::TOO_MANY_REQUESTS, "There have been too many tries. Wait a minute.");
            return ([(header::RETRY_AFTER, "60")], refusal).into_response();
        }
        let Ok(Ok(body)) = tokio::time::timeout(PATIENCE, axum::body::to_bytes(body, MOST_BYTES)).await else {
            return refused(StatusCode::FORBIDDEN, NO_SUCH_LINK);
        };
        let (home, name) = (self.session.home(), name_of(&head.headers));
        let traded = blocking(move || trade(&home, Fields::parse(&body).text("code"), name, before)).await;
        traded.unwrap_or_else(|Trouble(words)| refused(StatusCode::CONFLICT, &words))
    }
}
