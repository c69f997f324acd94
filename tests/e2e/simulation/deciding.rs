//! Vouching, blocking, inviting and changing settings.

use std::{collections::BTreeSet, time::Duration};

use rand::{RngExt, seq::IndexedRandom};
use twohop_node::{Audience, Contact, Gates, RecordId, Result, VouchMode};
use twohop_protocol::record::Kind;

use super::{
    model::{
        Circle, Person, What,
        choices::{Choice, Effect, FOR_EVER, Subject},
    },
    world::World,
    writing::LIVES,
};

pub fn admission(circle: Circle, person: Person, from_epoch: u32) -> What {
    What::Choice(Choice::new(Subject::Seat(circle, person), 1, Effect::Admits { from_epoch }))
}

/// As an un-vouch or a removal from a tribe makes it.
pub fn shutting_out(circle: Circle, person: Person) -> Choice {
    Choice::new(Subject::Seat(circle, person), 0, Effect::ShutsOut { keeps_gates: false, is_thorough: true })
}

pub fn yes_or_no(subject: Subject, is_yes: bool) -> What {
    What::Choice(Choice::yes_or_no(subject, is_yes))
}

impl World {
    pub fn contact_on(&self, device: usize, other: Person) -> Result<Option<Contact>> {
        Ok(self.devices[device].node.contacts()?.into_iter().find(|contact| contact.who.id == self.people[other].id))
    }

    pub fn message_life_on(&self, device: usize, other: Person) -> Result<Option<u64>> {
        Ok(self.contact_on(device, other)?.and_then(|contact| contact.messages_expire_after_s))
    }

    fn friends_on(&self, device: usize) -> Circle {
        Circle::Friends(self.devices[device].person)
    }

    pub fn add_contact(&mut self, device: usize, other: Person) -> Result<()> {
        self.log(device, format!("adds the card of p{other}"));
        let card = self.devices[self.first_device_of(other)].node.card()?;
        self.devices[device].node.add_contact(&card, None)?;
        self.unreachable.remove(&(self.devices[device].person, other));
        self.decided(device, &[yes_or_no(Subject::Contact(other), true)]);
        Ok(())
    }

    /// For a friend's friend. Their vouch must then travel through that friend.
    fn add_by_id(&mut self, device: usize, other: Person) -> Result<()> {
        let me = self.devices[device].person;
        let have_met = self.synced.keys().any(|&(from, to)| {
            let people = [from, to].map(|it| self.devices[it].person);
            people.contains(&me) && people.contains(&other)
        });
        let had_card = !self.model.choices(me, Subject::Contact(other)).is_empty();
        self.devices[device].node.add_known_contact(self.people[other].id, None)?;
        self.log(device, format!("adds p{other} by id"));
        self.unreachable.extend((!have_met && !had_card).then_some((me, other)));
        self.decided(device, &[yes_or_no(Subject::Contact(other), true)]);
        Ok(())
    }

    pub fn vouch(&mut self, device: usize, other: Person, mode: VouchMode) -> Result<()> {
        let node = self.devices[device].node.clone();
        if node.blocked()?.iter().any(|who| who.id == self.people[other].id) {
            self.unblock(device, other)?;
        }
        if self.contact_on(device, other)?.is_none()
            && (self.round == 0 || self.rng.random_bool(0.3) || self.add_by_id(device, other).is_err())
        {
            self.add_contact(device, other)?;
        }
        self.log(device, format!("vouches for p{other}, {mode:?}"));
        let before = node.vouches()?.epoch;
        let epoch = node.vouch(self.people[other].id, mode)?;
        let from_epoch = match mode {
            VouchMode::Current => epoch,
            VouchMode::Fresh => epoch.max(before + 1),
            VouchMode::History => 0,
        };
        self.decided(device, &[admission(self.friends_on(device), other, from_epoch)]);
        Ok(())
    }

    pub fn unvouch(&mut self, device: usize, other: Person, gates: Gates) -> Result<()> {
        self.log(device, format!("un-vouches p{other}, {gates:?}"));
        self.devices[device].node.unvouch(self.people[other].id, gates)?;
        let effect = Effect::ShutsOut { keeps_gates: gates == Gates::Keep, is_thorough: true };
        self.decided(device, &[What::Choice(Choice { effect, ..shutting_out(self.friends_on(device), other) })]);
        Ok(())
    }

    pub fn remove_contact(&mut self, device: usize, other: Person) -> Result<()> {
        self.log(device, format!("removes the contact p{other}"));
        let was_vouching = self.devices[device].node.remove_contact(self.people[other].id)?.1.is_some();
        let unvouch = Choice { is_doubtful: !was_vouching, ..shutting_out(self.friends_on(device), other) };
        self.decided(device, &[What::Choice(unvouch), yes_or_no(Subject::Contact(other), false)]);
        Ok(())
    }

    pub fn note_block(&mut self, one: Person, other: Person) {
        self.blocks.insert([one.min(other), one.max(other)], self.round);
    }

    pub fn block(&mut self, device: usize, other: Person) -> Result<()> {
        self.log(device, format!("blocks p{other}"));
        let node = self.devices[device].node.clone();
        // Any other device that it knows of may have vouched for a contact meanwhile.
        let has_siblings = node.devices()?.len() > 1;
        let is_thorough = self.contact_on(device, other)?.is_some_and(|contact| contact.vouched || has_siblings);
        node.block_keeping_circles(self.people[other].id)?;
        self.note_block(self.devices[device].person, other);
        let effect = Effect::ShutsOut { keeps_gates: false, is_thorough };
        let unvouch = Choice { effect, ..shutting_out(self.friends_on(device), other) };
        self.decided(device, &[What::Choice(unvouch), yes_or_no(Subject::NotBlocked(other), false)]);
        Ok(())
    }

    pub fn unblock(&mut self, device: usize, other: Person) -> Result<()> {
        if self.devices[device].node.unblock(self.people[other].id)? {
            self.log(device, format!("unblocks p{other}"));
            self.note_block(self.devices[device].person, other);
            // It may beat a vouch that another device has made meanwhile, but need not.
            let unvouch = Choice { is_doubtful: true, ..shutting_out(self.friends_on(device), other) };
            self.decided(device, &[What::Choice(unvouch), yes_or_no(Subject::NotBlocked(other), true)]);
        }
        Ok(())
    }

    pub fn change_mind(&mut self, device: usize, other: Person) -> Result<()> {
        match (self.contact_on(device, other)?.map(|contact| contact.vouched), self.rng.random_range(0..3)) {
            (Some(_), 0) => self.block(device, other),
            (Some(true), _) => self.unvouch(device, other, Gates::Rotate),
            _ => self.vouch(device, other, VouchMode::Current),
        }
    }

    pub fn rotate(&mut self, device: usize) -> Result<()> {
        self.log(device, "rotates the vouch key");
        self.devices[device].node.rotate()?;
        self.observe(device);
        Ok(())
    }

    pub fn withdrawals_known_to(&self, device: usize) -> BTreeSet<RecordId> {
        let device = &self.devices[device];
        let known =
            self.withdrawals.iter().filter(|(by, note)| *by == device.person && device.past.records.contains(note));
        known.map(|(_, note)| *note).collect()
    }

    pub fn invite(&mut self, device: usize) -> Result<()> {
        self.log(device, "makes an invite");
        self.invites.push((self.devices[device].node.invite()?.invite, device, self.withdrawals_known_to(device)));
        Ok(())
    }

    pub fn withdraw_invites(&mut self, device: usize) -> Result<()> {
        self.log(device, "withdraws invites");
        self.observe(device);
        self.devices[device].node.withdraw_invites()?;
        let note =
            self.observe(device).into_iter().filter_map(|it| it.record).rfind(|it| it.header().kind == Kind::DIRECT);
        self.withdrawals.extend(note.map(|note| (self.devices[device].person, note.id())));
        Ok(())
    }

    /// Tries invite `number` as `guest`.
    pub async fn accept(&mut self, guest: usize, number: usize) -> Result<()> {
        let (line, host, known) = self.invites.swap_remove(number);
        if !self.devices[host].is_on() || self.devices[host].person == self.devices[guest].person {
            return Ok(());
        }
        self.log(guest, format!("accepts the invite of {}", self.name_of(host)));
        let is_withdrawn = self.withdrawals_known_to(host) != known;
        let meeting = self.before_meeting(host, guest);
        let mut decisions = [Vec::new(), Vec::new()];
        for (side, (device, other)) in [(host, guest), (guest, host)].into_iter().enumerate() {
            let (other, epoch) = (self.devices[other].person, self.devices[device].node.vouches()?.epoch);
            decisions[side] =
                vec![yes_or_no(Subject::Contact(other), true), admission(self.friends_on(device), other, epoch)];
        }
        let accepted = self.devices[guest].home.accept_invite(&self.devices[guest].node, &line, None).await;
        // The host may have vouched although the guest has failed.
        for what in decisions.iter_mut().flatten().filter(|_| accepted.is_err()) {
            let What::Choice(choice) = what else { continue };
            choice.is_doubtful = true;
        }
        self.after_meeting(meeting, decisions);
        accepted?;
        let people = [host, guest].map(|it| self.devices[it].person);
        self.unreachable.retain(|(one, other)| !people.contains(one) || !people.contains(other));
        if is_withdrawn {
            self.fault(format!("a withdrawn invite of {} has earned a vouch", self.name_of(host)));
        }
        Ok(())
    }

    pub fn change_a_setting(&mut self, device: usize, other: Person) -> Result<()> {
        let (me, node) = (self.devices[device].person, self.devices[device].node.clone());
        let (is_yes, number) = (self.rng.random_bool(0.4), self.model.events.len() as u64);
        let choice = match self.rng.random_range(0..13) {
            0 | 1 => {
                node.set_default_audience(if is_yes { Audience::Fof } else { Audience::Friends })?;
                Choice::yes_or_no(Subject::FarDefault, is_yes)
            }
            2..5 => {
                node.set_left_out(self.people[other].id, !is_yes)?;
                Choice::yes_or_no(Subject::CircleOf(other), is_yes)
            }
            5 | 6 => {
                let life = LIVES.choose(&mut self.rng).copied().filter(|_| !is_yes);
                let before = self.message_life_on(device, other)?.unwrap_or(FOR_EVER);
                let after = life.unwrap_or(FOR_EVER);
                if before == after || self.contact_on(device, other)?.is_none() {
                    return Ok(());
                }
                node.set_message_life(self.people[other].id, life.map(Duration::from_secs))?;
                Choice::new(
                    Subject::MessageLife(other),
                    after,
                    if after < before { Effect::Narrows } else { Effect::Widens },
                )
            }
            7 | 8 => {
                node.set_profile(Some(&format!("p{me} {number}")), None)?;
                Choice::new(Subject::Name, number, Effect::Widens)
            }
            9 | 10 if is_yes || node.whoami()?.bio.raw().is_empty() => {
                node.set_profile(None, Some(&format!("bio {number}")))?;
                Choice::new(Subject::Bio, number, Effect::Widens)
            }
            9 | 10 => {
                node.set_profile(None, Some(""))?;
                Choice::new(Subject::Bio, 0, Effect::Narrows)
            }
            11 => return node.name_device(node.device(), &format!("device {device}")),
            _ => return self.retire_a_lost_device(device),
        };
        self.decided(device, &[What::Choice(choice)]);
        Ok(())
    }

    /// That brings new keys, which no earlier copy gets. So its user first has all devices meet, and drops the copies.
    fn retire_a_lost_device(&mut self, device: usize) -> Result<()> {
        let me = &self.devices[device];
        // A home that was put back from a snapshot is the same device as before.
        let is_gone = |port| self.devices.iter().all(|it| it.port != port || it.is_lost);
        let has_no_snapshot = |port| self.people[me.person].snapshots.iter().all(|(.., of)| *of != port);
        let (mine, known) = (|| self.devices.iter().filter(|it| it.person == me.person), me.node.devices()?);
        let knows_all = mine().all(|it| it.is_lost || known.iter().any(|listed| listed.id == it.node.device()));
        if let Some(lost) = mine().find(|it| knows_all && is_gone(it.port) && has_no_snapshot(it.port)) {
            me.node.retire_device(lost.node.device())?;
            self.people[me.person].backups.clear();
            self.people[me.person].snapshots.clear();
        }
        Ok(())
    }
}
