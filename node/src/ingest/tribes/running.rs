//! Taking in what a tribe is run with: charters, pins, claims to carry it on, and organisers' orders.

use twohop_protocol::{
    PersonaId, TribeId,
    charter::{Charter, Order, Succession},
    comment::Remark,
    extras::Role,
    record::Topic,
};
use twohop_storage::{Seq, Subject, TribeNews};

use crate::{
    Result,
    base::{
        stored_post::StoredPost,
        tribes::{lineage::relink, organisers},
    },
    ingest::intake::Intake,
};

impl Intake<'_> {
    /// Returns whether `role` is one of those, which are no posts and no comments.
    pub(in crate::ingest) fn take_business(
        &mut self,
        (tribe, seq): (&StoredPost, Seq),
        (writer, remark): (PersonaId, &Remark),
        role: &Role,
    ) -> Result<bool> {
        let Topic::Tribe(founder, id) = tribe.thread.topic else { return Ok(false) };
        match role {
            Role::Charter(charter) if writer == founder && charter.is_sound() => {
                self.take_charter((tribe, id), seq, charter)?
            }
            Role::Charter(_) => return Ok(true),
            Role::Pin(is_pinned) => {
                return Ok(self.db.add_pin(seq, *is_pinned, remark.origin.created_at_ms).map(|()| true)?);
            }
            Role::Succession(claim) => {
                for keeper in claim.keepers.0.iter().filter(|_| writer != self.me()) {
                    self.db.add_keeper_from_card(writer, keeper)?;
                }
                self.db.add_claim(seq, claim)?
            }
            _ => return Ok(false),
        }
        Ok(self.db.set_upkeep_due(true).map(|()| true)?)
    }

    fn take_charter(&mut self, (tribe, id): (&StoredPost, TribeId), seq: Seq, charter: &Charter) -> Result<()> {
        let (topic, me) = (tribe.thread.topic, self.me());
        let state = |it: &Self| {
            let name = it.db.new_tribe_name(topic)?.or(it.db.first_tribe_name(topic)?);
            Result::Ok((name, organisers(it.db, topic)?.iter().any(|office| office.person == me)))
        };
        let (before, is_first) = (state(self)?, self.db.charters(tribe.row.seq)?.is_empty());
        self.db.add_charter(tribe.row.seq, seq, charter)?;
        let after = state(self)?;
        // A successor's first charter only repeats the last one.
        let is_repeat = is_first && self.db.lineage(topic)?.len() > 1;
        if topic.owner() != me && !is_repeat && self.db.head_of(topic)? == topic {
            if before.0.is_some() && before.0 != after.0 {
                self.notify(topic.owner(), Subject::Tribe(id, TribeNews::Renamed), self.now_ms)?;
            }
            if before.1 != after.1 {
                self.notify(me, Subject::Tribe(id, TribeNews::Organiser), self.now_ms)?;
            }
        }
        self.relink_tribes()
    }

    pub(in crate::ingest) fn take_succession(&mut self, succession: &Succession, time_ms: u64) -> Result<()> {
        self.db.add_succession(succession, time_ms)?;
        self.relink_tribes()
    }

    /// Tells me of each tribe that has another founder by now.
    pub(crate) fn relink_tribes(&self) -> Result<()> {
        let before = self.db.tribe_heads()?;
        if !relink(self.db)? {
            return Ok(());
        }
        for row in self.db.tribe_heads()?.into_iter().filter(|row| !row.is_void) {
            let was = before.iter().find(|it| it.tribe == row.tribe).map_or(row.tribe, |it| it.head);
            if was.owner() != row.head.owner() {
                self.db.drop_comments_deleted_by(row.head.owner())?;
                // A founder who has the tribe back may have deleted before I knew that.
                if row.tribe != row.head && row.tribe.owner() == row.head.owner() {
                    self.db.forget_declined(row.head.owner())?;
                }
            }
            if let Topic::Tribe(_, id) = row.tribe
                && was.owner() != row.head.owner()
                && (was == row.tribe || row.head == row.tribe)
                && (row.head.owner() != self.me() || !self.is_own())
            {
                self.notify(row.head.owner(), Subject::Tribe(id, TribeNews::Founder), self.now_ms)?;
            }
        }
        // What I have written for the earlier one, and not sent, goes to the members of today.
        self.db.doubt_unsent()?;
        Ok(self.db.set_upkeep_due(true)?)
    }

    /// `order` is none in the answer to one.
    pub(in crate::ingest) fn take_order(
        &self,
        letter: Seq,
        peer: PersonaId,
        id: [u8; 16],
        order: Option<&Order>,
    ) -> Result<()> {
        if peer != self.me() {
            self.db.add_order(letter, id, order)?;
        }
        Ok(self.db.set_upkeep_due(true)?)
    }
}
