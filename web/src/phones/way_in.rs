//! Letting paired browsers in. Behind a proxy every connection is local, so only a browser's own secret counts.

use std::{collections::HashMap, io, sync::Arc};

use axum::{
    body::Body,
    extract::Request,
    http::{HeaderMap, Method, StatusCode, header},
    response::{Html, IntoResponse, Redirect, Response},
};
use n0_future::StreamExt;
use parking_lot::Mutex;
use tokio::{
    sync::watch,
    task::{JoinHandle, block_in_place},
};
use twohop_app::{Opening, Session};
use twohop_node::{Origin, PairedBrowser, WayInLock};

use super::{compression, guessing::Guesses, pairing};
use crate::push;
use crate::{
    Error, assets,
    connections::Caller,
    guards::{Secret, cookies, is_from_elsewhere, text},
    routes::{self, refusal},
    shared::{PAIRED_PATH, Shared},
    views::{layout, pairing as pages},
};

pub struct WayIn {
    pub origin: Origin,
    pub(super) session: Arc<Session>,
    pub(super) pairings: Guesses,
    wrong_cookies: Guesses,
    pub changes: watch::Sender<u64>,
    /// By the browser's id. No two share a dialog, a search or an upload.
    browsers: Mutex<HashMap<String, Arc<Shared>>>,
    mark: Secret,
    pushing: JoinHandle<()>,
    _lock: WayInLock,
}

/// So that a download ends with the pairing.
fn while_paired(browser: PairedBrowser, body: Body) -> Body {
    let check =
        move |piece| if browser.is_removed() { Err(axum::Error::new(io::Error::other("removed"))) } else { piece };
    Body::from_stream(body.into_data_stream().map(check))
}

impl WayIn {
    pub fn open(
        (session, changes): (Arc<Session>, watch::Sender<u64>),
        lock: WayInLock,
        origin: Origin,
        port: u16,
    ) -> Result<Self, Error> {
        let mark = Secret::new();
        let note = twohop_node::WayIn { origin: origin.clone(), port, mark: mark.as_str().to_owned() };
        session.home().announce_way_in(&lock, &note)?;
        let pushing = session.runtime().spawn(push::tell_of_news(session.clone(), origin.clone(), changes.subscribe()));
        let (pairings, wrong_cookies, browsers) = Default::default();
        Ok(Self { origin, session, pairings, wrong_cookies, changes, browsers, mark, pushing, _lock: lock })
    }

    pub fn close(&self) {
        self.pushing.abort();
        self.browsers.lock().drain().for_each(|(_, shared)| shared.uploads.close());
    }

    pub fn is_asked_for(&self, headers: &HeaderMap) -> bool {
        let host = text(headers, header::HOST).unwrap_or_default();
        host.strip_suffix(":443").unwrap_or(host).eq_ignore_ascii_case(self.origin.authority())
    }

    fn shared_of(&self, browser: &PairedBrowser) -> Arc<Shared> {
        let mut all = self.browsers.lock();
        if !all.contains_key(&browser.id) {
            all.retain(|_, shared| !shared.is_removed());
        }
        let new = || Arc::new(Shared::paired(&self.session, browser.clone(), self.changes.clone()));
        all.entry(browser.id.clone()).or_insert_with(new).clone()
    }

    pub async fn answer(&self, caller: &Caller, request: Request) -> Response {
        let secret = cookies(request.headers(), pairing::COOKIE).next();
        let found = secret.as_deref().map(|it| self.session.home().browser_with_secret(it)).transpose();
        // A page takes a refusal for its removal.
        let Ok(browser) = found.map(Option::flatten) else {
            return refusal(StatusCode::SERVICE_UNAVAILABLE, "twohop cannot read its home just now. Try again.");
        };
        caller.set_welcome(browser.is_some());
        let (takes_gzip, uri) = (compression::is_accepted(request.headers()), request.uri().clone());
        let path = Vec::from_iter(uri.path().split('/').skip(1));
        let response = match (request.method().clone(), &path[..], secret.zip(browser)) {
            (Method::GET, ["assets", name] | [name @ "worker.js"], _) if let Some(asset) = assets::find(name) => asset,
            (Method::GET, ["check", mark], _) if self.mark.is(mark) => StatusCode::NO_CONTENT.into_response(),
            (Method::GET, ["pair"], _) => Html(pages::pair().into_string()).into_response(),
            (Method::POST, ["pair"], paired) => self.pair(paired.map(|(_, it)| it), request).await,
            // The browser has kept its cookie back. It sends it when a page of this origin asks.
            (Method::GET, ..) if is_from_elsewhere(request.headers()) => {
                Html(layout::forwarding("/").into_string()).into_response()
            }
            (_, _, Some(paired)) => self.answer_paired(paired, &path, request).await,
            (_, _, None) => self.refuse(request.headers()),
        };
        if takes_gzip { compression::compressed(response).await } else { response }
    }

    async fn answer_paired(
        &self,
        (secret, browser): (String, PairedBrowser),
        path: &[&str],
        request: Request,
    ) -> Response {
        let shared = self.shared_of(&browser);
        if !shared.secrets.admit(&self.origin.to_string(), request.method(), request.headers()) {
            return refusal(
                StatusCode::BAD_REQUEST,
                "That did not come from a page of this browser. Open twohop again.",
            );
        }
        let [PAIRED_PATH, rest @ ..] = path else {
            return Redirect::to(&(shared.base(None) + "feed")).into_response();
        };
        // The page then asks again, so what it sends waits for the passphrase.
        if request.method() == Method::POST
            && block_in_place(|| matches!(shared.session.open(None), Ok(Opening::Locked)))
        {
            return StatusCode::SERVICE_UNAVAILABLE.into_response();
        }
        browser.note_use();
        let response = routes::answer(shared, Some(browser.persona), rest, pairing::cookie(&secret), request).await;
        match rest {
            _ if browser.is_removed() => unpaired(),
            ["file" | "archive", ..] => response.map(|body| while_paired(browser, body)),
            _ => response,
        }
    }

    /// Only a wrong secret is ever held up, so no flood keeps a paired browser out.
    fn refuse(&self, headers: &HeaderMap) -> Response {
        if cookies(headers, pairing::COOKIE).next().is_none() || self.wrong_cookies.allow(headers) {
            return unpaired();
        }
        (StatusCode::TOO_MANY_REQUESTS, [(header::RETRY_AFTER, "60")], unpaired()).into_response()
    }
}

/// The same for a browser that was never paired and for one that has been removed.
fn unpaired() -> Response {
    (StatusCode::FORBIDDEN, [("x-twohop-unpaired", "yes")], Html(pages::pair().into_string())).into_response()
}
