//! The calls that the web client makes itself, and where they may go.

use std::{
    net::{IpAddr, SocketAddr},
    sync::Arc,
    time::Duration,
};

use reqwest::{
    Client,
    dns::{Addrs, Name, Resolve, Resolving},
    redirect::Policy,
};
use twohop_node::{NetMode, Origin};
use url::{Host, Url};

const PATIENCE: Duration = Duration::from_secs(15);
/// Names under these never lead to the internet.
const PRIVATE_ENDINGS: [&str; 9] =
    ["localhost", "local", "internal", "lan", "home", "arpa", "test", "invalid", "onion"];

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Reach {
    /// For an address that a browser has named.
    OnlyPublic,
    /// For one that the user has set on this computer.
    AsConfigured,
}

fn is_public(address: IpAddr) -> bool {
    match address {
        IpAddr::V4(it) => {
            let is_reserved =
                matches!(it.octets(), [0 | 224.., ..] | [100, 64..=127, ..] | [192, 0, 0, _] | [198, 18..=19, ..]);
            !(is_reserved || it.is_private() || it.is_loopback() || it.is_link_local() || it.is_documentation())
        }
        // Global unicast, but for the ranges that are for examples or that wrap an IPv4 address.
        IpAddr::V6(it) => match it.segments() {
            [0x2002, ..] | [0x2001, ..0x200 | 0xdb8, ..] => false,
            [first, ..] => (0x2000..0x3fff).contains(&first),
        },
    }
}

fn has_public_name(url: &Url) -> bool {
    let Some(Host::Domain(name)) = url.host() else { return false };
    let ending = name.trim_end_matches('.').rsplit_once('.').map(|(_, ending)| ending);
    url.port().is_none() && ending.is_some_and(|it| !PRIVATE_ENDINGS.contains(&it))
}

pub fn may_call_own(origin: &Origin, net: NetMode) -> bool {
    net != NetMode::Loopback || origin.is_loopback()
}

/// How the push service at `endpoint` may be called, or why it may not.
pub fn reach_for_push(endpoint: &Url, own: Option<&Origin>, net: NetMode) -> Result<Reach, &'static str> {
    let is_plain = endpoint.scheme() == "https" && endpoint.username().is_empty() && endpoint.password().is_none();
    match own.filter(|own| is_plain && own.holds(endpoint)) {
        Some(own) if may_call_own(own, net) => Ok(Reach::AsConfigured),
        None if !is_plain || !has_public_name(endpoint) => Err(
            "This browser's push service is not at a public HTTPS address. If it is your own, set push_service on the computer.",
        ),
        None if net == NetMode::Public => Ok(Reach::OnlyPublic),
        _ => Err("The computer's network mode keeps it from calling a push service. Change that on the computer."),
    }
}

/// A public name may point anywhere, so the addresses count.
struct PublicAddresses;

impl Resolve for PublicAddresses {
    fn resolve(&self, name: Name) -> Resolving {
        Box::pin(async move {
            let found = tokio::net::lookup_host((name.as_str(), 0)).await?;
            let public = Vec::<SocketAddr>::from_iter(found.filter(|it| is_public(it.ip())));
            Ok(Box::new(public.into_iter()) as Addrs)
        })
    }
}

/// It trusts the system's authorities. A proxy or a redirect would get around the check of addresses.
pub fn client(reach: Reach) -> reqwest::Result<Client> {
    Arc::unwrap_or_clone(iroh::tls::default_provider()).install_default().ok();
    let client = Client::builder().https_only(true).no_proxy().redirect(Policy::none()).timeout(PATIENCE);
    if reach == Reach::OnlyPublic { client.dns_resolver(PublicAddresses) } else { client }.build()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_browser_can_name_only_https_at_a_public_host() {
        let own = "https://localhost:8443".parse().unwrap();
        let reach = |endpoint: &str, net| reach_for_push(&endpoint.parse().unwrap(), Some(&own), net).ok();
        let usual = "https://push.example.org/send/abc";
        assert_eq!(NetMode::ALL.map(|net| reach(usual, net)), [Some(Reach::OnlyPublic), None, None]);
        assert_eq!(NetMode::ALL.map(|net| reach("https://localhost:8443/a", net)), [Some(Reach::AsConfigured); 3]);
        for endpoint in [
            "http://push.example.org/",
            "https://push.example.org:8443/",
            "https://me:pw@push.example.org/",
            "https://localhost/",
            "https://localhost:8444/",
            "http://localhost:8443/",
            "https://a.LOCALHOST./",
            "https://nas/",
            "https://printer.local/",
            "https://router.home.arpa/",
            "https://192.168.1.1/",
            "https://2130706433/",
            "https://0x7f.1/",
            "https://[::1]/",
            "file:///etc/passwd",
        ] {
            assert_eq!(reach(endpoint, NetMode::Public), None, "{endpoint}");
        }
        let elsewhere = "https://push.lan".parse().unwrap();
        assert!(reach_for_push(&"https://push.lan/a".parse().unwrap(), Some(&elsewhere), NetMode::Loopback).is_err());
    }

    #[test]
    fn a_name_that_points_inside_is_not_followed() {
        let inside = "0.0.0.0 10.1.2.3 100.64.0.1 127.0.0.1 169.254.1.1 172.16.0.1 192.168.0.1 198.18.0.1 224.0.0.1 255.255.255.255 \
            :: ::1 ::ffff:10.0.0.1 64:ff9b::a00:1 2002:a00:1:: 2001::1 fd00::1 fe80::1 ff02::1";
        let public = |all: &str| Vec::from_iter(all.split_whitespace().map(|it| is_public(it.parse().unwrap())));
        assert_eq!((public(inside), public("100.128.0.1 172.32.0.1 2a00::1")), (vec![false; 19], vec![true; 3]));
    }
}
