//! Looking names up as every other program on this computer does.
//!
//! iroh's own resolver reads only `resolv.conf`, and so misses a VPN's name servers, link-local ones and `.local` names.

use std::net::{IpAddr, Ipv4Addr, Ipv6Addr};

use iroh::dns::{BoxIter, DNS_TIMEOUT, DnsError, DnsResolver, Resolver, TxtRecordData};
use n0_error::AnyError;
use n0_future::boxed::BoxFuture;

#[derive(Debug)]
pub(super) struct SystemResolver {
    /// The system's interface gives only addresses. Address lookup also works over HTTPS, should this one fail.
    for_text: DnsResolver,
}

impl SystemResolver {
    pub fn new() -> Self {
        // The fallback is public resolvers, which would learn whom this node looks for.
        Self { for_text: DnsResolver::builder().with_system_defaults().disable_fallback().build() }
    }
}

fn look_up<T: Send + 'static>(
    host: String,
    of_family: fn(IpAddr) -> Option<T>,
) -> BoxFuture<Result<BoxIter<T>, DnsError>> {
    Box::pin(async move {
        // With its final dot, a name is not found in the hosts file.
        let found = tokio::net::lookup_host((host.trim_end_matches('.'), 0)).await.map_err(AnyError::from_std)?;
        let addresses: Vec<_> = found.filter_map(|socket| of_family(socket.ip())).collect();
        Ok(Box::new(addresses.into_iter()) as BoxIter<T>)
    })
}

impl Resolver for SystemResolver {
    fn lookup_ipv4(&self, host: String) -> BoxFuture<Result<BoxIter<Ipv4Addr>, DnsError>> {
        look_up(host, |ip| if let IpAddr::V4(ip) = ip { Some(ip) } else { None })
    }

    fn lookup_ipv6(&self, host: String) -> BoxFuture<Result<BoxIter<Ipv6Addr>, DnsError>> {
        look_up(host, |ip| if let IpAddr::V6(ip) = ip { Some(ip) } else { None })
    }

    fn lookup_txt(&self, host: String) -> BoxFuture<Result<BoxIter<TxtRecordData>, DnsError>> {
        let resolver = self.for_text.clone();
        Box::pin(async move {
            let records: Vec<_> = resolver.lookup_txt(host, DNS_TIMEOUT).await?.collect();
            Ok(Box::new(records.into_iter()) as BoxIter<TxtRecordData>)
        })
    }

    fn clear_cache(&self) {
        self.for_text.clear_cache();
    }

    fn reset(&self) -> Box<dyn Resolver> {
        Box::new(Self::new())
    }
}
