//! Sealing posts for my wall.

use rand::{RngExt, SeedableRng, rngs::StdRng};
use rayon::prelude::*;
use twohop_protocol::{RecordId, limits, post::NewPost, record::Record};
use twohop_rules::{sealing::Item, vouch_key::Renewal};
use twohop_storage::PostWords;

use super::{
    Door,
    check::{Permit, require},
};
use crate::{
    Error, Result,
    audience::{circles::WrappingKeys, vouch_key::vouch_key_facts},
    base::tx::Tx,
    ingest::intake::Sending,
};

/// No gate is made under a vouch key that is due to be replaced.
pub(super) fn gate_item(tx: Tx<'_>, has_newcomers: bool) -> Result<Item> {
    Ok(Item::Gate { has_vouch_key: vouch_key_facts(tx)?.renewal() == Renewal::Keep, has_newcomers })
}

impl Door<'_> {
    pub fn post(&mut self, posts: Vec<PostWords>) -> Result<Vec<RecordId>> {
        let permit = require(self.tx(), gate_item(self.tx(), false)?)?;
        self.seal_posts(&permit, posts, None)
    }

    /// `held_as` is the id of a post that is being sealed again. A copy of this home then seals the very same record.
    pub(super) fn seal_posts(
        &mut self,
        permit: &Permit<'_>,
        posts: Vec<PostWords>,
        held_as: Option<RecordId>,
    ) -> Result<Vec<RecordId>> {
        let wrapping = WrappingKeys::load(self.tx())?;
        let me = self.me();
        let keyring = &permit.keys.keyring;
        let mine = permit.current();
        let seal = |(words, seed): (PostWords, [u8; 32])| {
            let PostWords { body, public_replies, left_out, time_ms } = words;
            let circles = wrapping.for_new_post(keyring, &left_out);
            let post = NewPost { body, public_replies, left_out: &left_out, circles: &circles };
            let mut rng = held_as.map_or_else(|| StdRng::from_seed(seed), |id| post.repeatable_rng(id, time_ms, mine));
            post.seal(me, mine, time_ms, &mut rng)
                .map_err(|error| if circles.fof.len() > limits::SLOTS { Error::TooManyFriends } else { error.into() })
        };
        let mut rng = self.node.rng();
        let seeds: Vec<_> = posts.iter().map(|_| rng.random()).collect();
        let records: Vec<Record> = posts.into_par_iter().zip(seeds).with_min_len(8).map(seal).collect::<Result<_>>()?;
        let ids = records.iter().map(Record::id).collect();
        self.publish(records, Sending::AfterPull).map(|()| ids)
    }
}
