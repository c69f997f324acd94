//! Asking for the rest of a short card, and answering that.

use twohop_protocol::{
    card::Card,
    short_card::{CardProof, CardQuery, Completed, InviteCard, ShortCard},
    wire::Request,
};

use crate::{
    base::short_cards::card_proof,
    base::tx::Tx,
    net::link::{Link, failure::Outcome, peer_policy::PeerPolicy},
};

impl Link {
    /// None if the peer cannot show the key log that `short` pins.
    pub(super) async fn complete_card(&self, short: &ShortCard) -> Outcome<Option<Completed>> {
        let proof: Option<CardProof> = self.request(&Request::GetCard(short.query())).await?.receive().await?;
        Ok(proof.and_then(|proof| short.complete(proof)))
    }

    pub(super) async fn whole_card(&self, card: &InviteCard) -> Outcome<Option<Card>> {
        Ok(match card {
            InviteCard::Whole(card) => Some(Card::clone(card)),
            InviteCard::Short(short) => self.complete_card(short).await?.map(|it| it.card),
        })
    }

    /// Only about myself or a member, so that nobody can find out whom I know.
    pub async fn answer_get_card(&self, query: CardQuery) -> Outcome<Option<CardProof>> {
        self.with_policy(move |link, db, _| {
            let is_mine_to_give = query.id == link.node.id() || PeerPolicy::of(&link.node, db, query.id)?.is_member();
            if is_mine_to_give { card_proof(Tx::new(&link.node, db), &query) } else { Ok(None) }
        })
        .await
    }
}
