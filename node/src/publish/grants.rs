//! Announcing a vouch key of mine, and granting it.

use twohop_protocol::direct::Postscript;
use twohop_protocol::{
    PersonaId,
    direct::{Content, Note},
    record::{Kind, Record, Topic},
    vouch::{VouchGrant, VouchKey},
    wall::{EpochNotice, Notice, Stale},
};
use twohop_rules::sealing::{Item, Moment, Recipient};

use super::{
    Door,
    check::{Checked, Permit, check, require},
};
use crate::{
    Result,
    audience::{
        recipients::as_contact,
        vouch_key::{current_vouch_key, standing_unvouches, vouch_key_facts},
    },
    ingest::intake::Sending,
};

impl Door<'_> {
    /// Makes `key` my vouch key: tells my other devices, and announces its epoch.
    pub fn adopt_vouch_key(&mut self, key: &VouchKey) -> Result<()> {
        self.is_burst |= key.epoch > twohop_protocol::vouch::FIRST_EPOCH;
        let unvouched = standing_unvouches(self.db)?;
        self.note(Note::NewVouchKey { epoch: key.epoch, material: key.material.clone(), unvouched })?;
        let keys_below = vouch_key_facts(self.tx())?.stale_below();
        self.announce_epoch(key, Stale { keys_below, ..self.db.stale(self.me())? }, self.now_ms)
    }

    /// The key that each of my devices derives from the same state, so that mending one conflict starts no other.
    pub fn successor_key(&self, epoch: u32) -> Result<VouchKey> {
        let replaced = Vec::from_iter(self.db.newest_epoch(self.me())?.iter().map(|notice| notice.key));
        let vouchees = Vec::from_iter(self.db.issued()?.iter().map(|issued| issued.recipient));
        let unvouches = Vec::from_iter(standing_unvouches(self.db)?.iter().map(|change| change.write.id));
        let permit = require(self.tx(), Item::Statement)?;
        Ok(VouchKey::successor(permit.current(), self.me(), epoch, &replaced, &vouchees, &unvouches))
    }

    /// Says on my wall what is stale, unless it says so already.
    pub fn announce_stale(&mut self, stale: Stale) -> Result<()> {
        let said = self.db.stale(self.me())?;
        let key = current_vouch_key(self.db)?;
        let stale = Stale { keys_below: stale.keys_below.min(key.epoch).max(said.keys_below), ..stale };
        if stale == said {
            return Ok(());
        }
        // With a later time, friends would take it for a new key whose letters have yet to come.
        self.announce_epoch(&key, stale, self.newest_epoch_time_ms()?)
    }

    fn announce_epoch(&mut self, key: &VouchKey, stale: Stale, time_ms: u64) -> Result<()> {
        let notice = EpochNotice { epoch: key.epoch, key: key.id() };
        self.state(Sending::AtOnce, |signer| Notice::sign_epoch(notice, stale, key.owner, signer, time_ms))
    }

    /// A recent time on which my devices agree.
    pub(super) fn newest_epoch_time_ms(&self) -> Result<u64> {
        Ok(self.db.newest_time_ms(Topic::Wall(self.me()), Kind::EPOCH)?.unwrap_or(self.now_ms))
    }

    /// Returns how many got `key`. To the others, it stays owed.
    pub fn grant(
        &mut self,
        key: &VouchKey,
        recipients: &[PersonaId],
        content: fn(VouchGrant) -> Content,
    ) -> Result<usize> {
        let mut records = Vec::new();
        let mut granted = 0;
        for &to in recipients {
            let Some(permit) = self.permit_for_vouchee(to)? else {
                self.db.owe_grant(to, key.id())?;
                continue;
            };
            let (grant, is_carried) =
                (VouchGrant::new(key, to, permit.signer(), self.now_ms), self.is_reached_by_wall(to)?);
            let mut rest = Postscript::default();
            rest.address.0 =
                self.is_known_only_through_a_friend(to)?.then(|| self.node.own_address(self.db)).transpose()?;
            let letter = self.letter_from(permit.current(), to, (content(grant), rest), self.now_ms)?;
            if is_carried {
                let payload = |_: &[u8]| letter.bytes().to_vec();
                records.push(Record::sign(
                    Kind::PARCEL,
                    Topic::Wall(self.me()),
                    permit.signer(),
                    self.now_ms,
                    payload,
                )?);
            }
            records.push(letter);
            granted += 1;
        }
        self.publish(records, Sending::AfterPull).map(|()| granted)
    }

    /// Gives a recovered friend their own vouch keys back.
    pub fn return_keys(&mut self, friend: PersonaId) -> Result<()> {
        let Some(permit) = self.permit_for_vouchee(friend)? else { return Ok(()) };
        let theirs = self.db.received_vouch_keys()?.into_iter().filter(|key| key.owner == friend);
        let letters = theirs.map(|key| self.letter(&permit, friend, Content::Return(key.material)));
        self.publish(letters.collect::<Result<_>>()?, Sending::AfterPull)
    }

    /// A friend's friend asks nobody for my mail, but gets my wall. An address from a roster may never answer.
    fn is_reached_by_wall(&self, id: PersonaId) -> Result<bool> {
        Ok(self.may_be_out_of_reach(id)? && self.db.received_from(id)?.is_none())
    }

    /// They have no address of mine, then.
    fn is_known_only_through_a_friend(&self, id: PersonaId) -> Result<bool> {
        Ok(self.may_be_out_of_reach(id)? && self.db.devices(id)?.iter().all(|it| it.synced_ms.is_none()))
    }

    /// A friend has introduced them, or no address of theirs is known.
    fn may_be_out_of_reach(&self, id: PersonaId) -> Result<bool> {
        let is_introduced = self.db.person(id)?.is_some_and(|person| person.introduced_by.is_some());
        Ok(is_introduced
            || self.db.devices(id)?.iter().all(|it| it.address.sockets.is_empty() && it.address.relay.is_none()))
    }
}

impl<'a> Door<'a> {
    fn permit_for_vouchee(&self, to: PersonaId) -> Result<Option<Permit<'a>>> {
        let is_vouched = self.db.person(to)?.is_some_and(|person| person.vouched);
        let recipient = if is_vouched { as_contact(self.db, to)? } else { Recipient::NoContact };
        Ok(match check(self.tx(), Item::Key(recipient), Moment::Held, to)? {
            Checked::Seal(permit) => Some(permit),
            Checked::Hold(_) => None,
        })
    }
}
