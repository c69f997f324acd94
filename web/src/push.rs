//! Web Push: telling a browser that has asked for it that there is news, and nothing about that.

use std::{
    collections::HashMap,
    sync::Arc,
    time::{Duration, Instant},
};

use axum::http::{self, HeaderValue, StatusCode};
use data_encoding::BASE64URL_NOPAD;
use parking_lot::Mutex;
use serde::{Deserialize, Serialize};
use tokio::{
    sync::watch,
    time::{sleep, timeout},
};
use twohop_app::Session;
use twohop_node::{Origin, PairedBrowser};
use web_push_native::{
    Auth, WebPushBuilder,
    jwt_simple::algorithms::{ECDSAP256PublicKeyLike, ES256KeyPair},
    p256::PublicKey,
};

use crate::https::{self, Reach};
use crate::{
    form::Fields,
    reply::{NOT_FOUND, Reply, Result, blocking},
};

/// Every push holds just this.
const PAYLOAD: &str = "news";
/// What is read within this time, on any screen, makes no phone ring.
const GRACE: Duration = Duration::from_secs(3);
const LOOK_EVERY: [Duration; 2] = [Duration::from_millis(500), Duration::from_secs(30)];
const PAUSES: [Duration; 2] = [Duration::from_secs(5), Duration::from_secs(60 * 60)];
const NEWS_LOOKED_AT: usize = 20;
const MOST_ENDPOINT_BYTES: usize = 2048;
const UNUSABLE: &str = "This browser's push subscription cannot be used. Try another browser.";

/// Keeps a late note of what was told from bringing back a subscription that has ended.
static CHANGING: Mutex<()> = Mutex::new(());

/// As the browser gives it, and the newest notification that it has been told of.
#[derive(Clone, Serialize, Deserialize)]
struct Subscription {
    endpoint: String,
    p256dh: String,
    auth: String,
    told: i64,
}

/// One for each browser, so that it links no two.
fn signing_key(browser: &PairedBrowser) -> Option<ES256KeyPair> {
    ES256KeyPair::from_bytes(&browser.key_for("push")).ok()
}

/// What the browser subscribes with.
pub fn public_key(browser: &PairedBrowser) -> Option<String> {
    Some(data_encoding::HEXLOWER.encode(&signing_key(browser)?.public_key().public_key().to_bytes_uncompressed()))
}

impl Subscription {
    fn builder(&self) -> Option<WebPushBuilder> {
        let bytes = |text: &str| BASE64URL_NOPAD.decode(text.trim_end_matches('=').as_bytes()).ok();
        let (key, auth) =
            (PublicKey::from_sec1_bytes(&bytes(&self.p256dh)?).ok()?, Auth::from_exact_iter(bytes(&self.auth)?)?);
        Some(WebPushBuilder::new(self.endpoint.parse().ok()?, key, auth))
    }

    fn reach(&self, session: &Session) -> Result<Reach> {
        let (home, endpoint) = (session.home(), self.endpoint.parse().map_err(|_| UNUSABLE)?);
        Ok(https::reach_for_push(&endpoint, home.config().push_service.as_ref(), home.config().net)?)
    }

    fn request(&self, browser: &PairedBrowser, origin: &Origin) -> Option<http::Request<Vec<u8>>> {
        let mut request =
            self.builder()?.with_vapid(&signing_key(browser)?, &origin.to_string()).build(PAYLOAD).ok()?;
        // For a phone that is off, the service keeps only the last.
        request.headers_mut().insert("topic", HeaderValue::from_static(PAYLOAD));
        Some(request)
    }

    /// None if the service did not answer.
    async fn send(&self, session: &Session, browser: &PairedBrowser, origin: &Origin) -> Option<StatusCode> {
        let (client, request) = (https::client(self.reach(session).ok()?).ok()?, self.request(browser, origin)?);
        Some(client.execute(request.try_into().ok()?).await.ok()?.status())
    }
}

/// The numbers of the newest notifications, each with whether it is unread.
fn news(session: &Session, browser: &PairedBrowser) -> Result<Vec<(i64, bool)>> {
    let newest = session.reader(Some(browser.persona))?.notifications_before(i64::MAX, NEWS_LOOKED_AT)?;
    Ok(newest.items.iter().map(|it| (it.number, it.unread)).collect())
}

/// Without an endpoint, it ends the subscription of this session's browser.
pub fn subscribe(session: &Session, form: &Fields) -> Result<Reply> {
    let (browser, _turn) = (session.browser().ok_or(NOT_FOUND)?, CHANGING.lock());
    if !form.has("endpoint") {
        browser.set_subscription(None::<&Subscription>)?;
        return Ok(Reply::notice("This phone is no longer told of news."));
    }
    let [endpoint, p256dh, auth] = ["endpoint", "p256dh", "auth"].map(|name| form.text(name).to_owned());
    let endpoint = endpoint.parse::<url::Url>().map_err(|_| UNUSABLE)?.into();
    let told = news(session, browser)?.iter().map(|(number, _)| *number).max().unwrap_or(0);
    let subscription = Subscription { endpoint, p256dh, auth, told };
    subscription.reach(session)?;
    subscription.builder().filter(|_| subscription.endpoint.len() <= MOST_ENDPOINT_BYTES).ok_or(UNUSABLE)?;
    browser.set_subscription(Some(&subscription))?;
    Ok(Reply::notice("This phone is now told when there is news."))
}

/// A push that is due. `subscription.told` is what it tells of.
struct Due {
    browser: PairedBrowser,
    subscription: Subscription,
}

/// With `noticed`, only for news that was among those.
fn find_due(session: &Session, noticed: Option<&[Due]>) -> Result<Vec<Due>> {
    let mut due = Vec::new();
    for browser in session.home().all_browsers()? {
        let Some(subscription) = browser.subscription::<Subscription>()? else { continue };
        let before =
            |all: &[Due]| all.iter().find(|it| it.browser.id == browser.id).map_or(0, |it| it.subscription.told);
        let untold = subscription.told + 1..=noticed.map_or(i64::MAX, before);
        let news = news(session, &browser).unwrap_or_default();
        let unread = Vec::from_iter(news.into_iter().filter_map(|(number, is_unread)| is_unread.then_some(number)));
        if let Some(&told) = unread.iter().max().filter(|_| unread.iter().any(|it| untold.contains(it))) {
            due.push(Due { browser, subscription: Subscription { told, ..subscription } });
        }
    }
    Ok(due)
}

impl Due {
    /// Unless the browser has subscribed anew or stopped meanwhile.
    fn note(&self, is_gone: bool) -> Result<()> {
        let _turn = CHANGING.lock();
        if self.browser.subscription::<Subscription>()?.is_some_and(|now| now.endpoint == self.subscription.endpoint) {
            self.browser.set_subscription((!is_gone).then_some(&self.subscription))?;
        }
        Ok(())
    }
}

/// Runs until it is dropped.
pub async fn tell_of_news(session: Arc<Session>, origin: Origin, mut changes: watch::Receiver<u64>) {
    let look = async |noticed: Option<Vec<Due>>| {
        let session = session.clone();
        blocking(move || find_due(&session, noticed.as_deref())).await.unwrap_or_default()
    };
    // For each browser: when it was last called, and how long to wait after that.
    let mut pauses = HashMap::<String, (Instant, Duration)>::new();
    loop {
        let mut noticed = look(None).await;
        let wait = if noticed.is_empty() { LOOK_EVERY[1] } else { PAUSES[0] };
        noticed.retain(|it| pauses.get(&it.browser.id).is_none_or(|(since, pause)| since.elapsed() >= *pause));
        if !noticed.is_empty() {
            sleep(GRACE).await;
            for due in look(Some(noticed)).await {
                let status = due.subscription.send(&session, &due.browser, &origin).await;
                let is_gone = matches!(status, Some(StatusCode::NOT_FOUND | StatusCode::GONE));
                let is_done = (is_gone || status.is_some_and(|it| it.is_success())) && due.note(is_gone).is_ok();
                let longer = pauses.get(&due.browser.id).filter(|_| !is_done).map(|(_, pause)| *pause * 2);
                pauses.insert(due.browser.id, (Instant::now(), longer.unwrap_or_default().clamp(PAUSES[0], PAUSES[1])));
            }
        }
        timeout(wait, changes.changed()).await.ok();
        sleep(LOOK_EVERY[0]).await;
    }
}
