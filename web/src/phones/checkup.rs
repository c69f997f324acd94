//! Finding out what is wrong with the way in, by taking it as a phone would.

use std::error::Error;

use axum::http::StatusCode;
use serde::Serialize;
use twohop_node::{Home, Origin, WayIn};

use crate::https::{self, Reach};

#[derive(Serialize)]
pub struct WayInCheckup {
    pub origin: Option<Origin>,
    /// With its next step.
    pub fault: Option<String>,
}

fn why_unanswered(origin: &Origin, error: &reqwest::Error) -> String {
    let causes = Vec::from_iter(std::iter::successors(error.source(), |&it| it.source()).map(ToString::to_string));
    let cause = causes.last().map_or_else(|| "no answer".to_owned(), Clone::clone);
    let is_about = |word| causes.iter().any(|it| it.contains(word));
    if is_about("dns") {
        format!("the name in {origin} cannot be looked up; check it, and this computer's DNS and VPN")
    } else if is_about("certificate") {
        format!("this computer does not trust the certificate of {origin} ({cause}); a phone works only if it does")
    } else {
        format!(
            "{origin} cannot be reached ({cause}); check that the proxy runs and serves that name, and any firewall"
        )
    }
}

async fn try_it(home: &Home, WayIn { origin, port, mark }: WayIn) -> Option<String> {
    if !https::may_call_own(&origin, home.config().net) {
        return Some(format!(
            "{origin} was not tried, since the network mode is loopback; check again with another --net"
        ));
    }
    let answer = async { https::client(Reach::AsConfigured)?.get(format!("{origin}/check/{mark}")).send().await };
    let is_twohop = |answer: &reqwest::Response| answer.headers().contains_key("x-dns-prefetch-control");
    match answer.await {
        Err(error) => Some(why_unanswered(&origin, &error)),
        Ok(it) if it.status() == StatusCode::NO_CONTENT && is_twohop(&it) => None,
        Ok(it) if it.status().is_server_error() => {
            Some(format!("the proxy cannot reach twohop; point it at http://127.0.0.1:{port}"))
        }
        Ok(it) if matches!(it.status(), StatusCode::MISDIRECTED_REQUEST | StatusCode::FORBIDDEN) && is_twohop(&it) => {
            Some(format!(
                "the proxy changes the Host header, or leads to another twohop; have it pass the name on as it is, to http://127.0.0.1:{port}"
            ))
        }
        Ok(it) => Some(format!(
            "something else than twohop answers at {origin} ({}); point the proxy at http://127.0.0.1:{port}",
            it.status()
        )),
    }
}

/// None if this home has nothing to do with phones.
pub async fn check_way_in(home: &Home) -> Option<WayInCheckup> {
    if let Some(running) = home.running_way_in() {
        return Some(WayInCheckup { origin: Some(running.origin.clone()), fault: try_it(home, running).await });
    }
    let origin = home.config().origin.clone();
    let fault = match origin {
        Some(_) => format!("no twohop lets phones in on port {}; start `twohop serve` or `twohop web`, or restart it if it runs", home.config().origin_port),
        None if home.all_browsers().ok()?.is_empty() => return None,
        None => "browsers are paired, but there is no origin; set it in config.toml, or run `twohop web --origin https://NAME`".to_owned(),
    };
    Some(WayInCheckup { origin, fault: Some(fault) })
}
