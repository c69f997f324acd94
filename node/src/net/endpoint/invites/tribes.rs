//! Fetching the founder's card for a tribe that I have asked to join.

use std::sync::Arc;

use tokio::task::JoinSet;
use twohop_protocol::{
    PersonaId, TribeId,
    card::Address,
    short_card::{Completed, ShortCard},
};

use crate::{
    Node, Result,
    net::{
        endpoint::{PersonaEndpoint, report::SyncReport},
        link::{
            blocking,
            failure::{Failure, Outcome},
        },
    },
};

impl PersonaEndpoint {
    /// Runs `syncing` beside the search for the cards that are awaited, and then goes on to each founder who was found.
    pub async fn sync_with_founders(
        self: &Arc<Self>,
        with: Option<PersonaId>,
        syncing: impl Future<Output = Result<SyncReport>>,
    ) -> Result<SyncReport> {
        let (searched, report) = tokio::join!(self.fetch_founders_cards(with), syncing);
        let mut report = report?;
        for (founder, found) in searched? {
            match found {
                Ok(()) => report.include(self.clone().sync_contacts(Some(founder)).await?),
                Err(failure) => {
                    for missed in report.peers.iter_mut().filter(|peer| peer.id == founder && !peer.ok) {
                        missed.error = Some(failure.to_string());
                        missed.must_update = matches!(failure, Failure::TheyMustUpdate(_));
                        missed.error_code =
                            if let Failure::Local(cause) = &failure { Some(cause.code().to_owned()) } else { None };
                    }
                }
            }
        }
        Ok(report)
    }

    /// Tries once for each, or only for those of one founder.
    pub(super) async fn fetch_founders_cards(
        self: &Arc<Self>,
        with: Option<PersonaId>,
    ) -> Result<Vec<(PersonaId, Outcome<()>)>> {
        let mut awaited = blocking(&self.node, Node::awaited_founders).await?;
        awaited.retain(|(_, founder)| with.is_none_or(|id| id == founder.id));
        let fetch = |(tribe, founder): (TribeId, ShortCard)| {
            let endpoint = self.clone();
            async move { (founder.id, endpoint.fetch_founders_card(tribe, founder).await) }
        };
        Ok(awaited.into_iter().map(fetch).collect::<JoinSet<_>>().join_all().await)
    }

    /// The first good answer counts. With none, the failure is that of the founder's own address.
    async fn fetch_founders_card(self: Arc<Self>, tribe: TribeId, founder: ShortCard) -> Outcome<()> {
        let places = [(founder.id, founder.address.clone())].into_iter().chain(founder.hints.0.clone());
        let ask = |(id, address)| {
            let (endpoint, founder) = (self.clone(), founder.clone());
            async move { (id, endpoint.ask_for_card(id, &address, &founder).await) }
        };
        let (mut asking, mut failure) = (places.map(ask).collect::<JoinSet<_>>(), Failure::Unreachable);
        while let Some(answer) = asking.join_next().await {
            match answer {
                Ok((_, Ok(found))) => {
                    return Ok(blocking(&self.node, move |node| node.take_founders_card(tribe, &found)).await?);
                }
                Ok((id, Err(cause))) if id == founder.id => failure = cause,
                _ => {}
            }
        }
        Err(failure)
    }

    async fn ask_for_card(self: &Arc<Self>, id: PersonaId, address: &Address, short: &ShortCard) -> Outcome<Completed> {
        let (link, mut found) = (self.dial(id, address).await?, None);
        let ask = async {
            found = link.complete_card(short).await?;
            Ok(())
        };
        self.drive(&link, ask).await?;
        // A wish is sealed only with ML-KEM.
        found
            .filter(|it| it.newer.as_ref().unwrap_or(&it.card).post_quantum.is_some())
            .ok_or(Failure::OtherKeysInInvite)
    }
}
