//! Vouching, blocking, inviting and running tribes, at random.

use std::collections::BTreeSet;

use rand::{RngExt, seq::IteratorRandom};
use twohop_node::{Audience, Gates, RecordId, Result, VouchMode};

use super::{
    model::{Choice, Circle, Person, Reach},
    world::{Item, PEOPLE, World},
};

impl World {
    pub fn add_contact(&mut self, device: usize, other: Person) -> Result<()> {
        let card = self.devices[self.devices_of(other)[0]].node.card()?;
        self.devices[device].node.add_contact(&card, None)?;
        self.observe(device);
        Ok(())
    }

    pub fn vouch(&mut self, device: usize, other: Person, mode: VouchMode) -> Result<()> {
        let (me, node) = (self.devices[device].person, self.devices[device].node.clone());
        if node.contacts()?.iter().all(|contact| contact.who.id != self.people[other].id) {
            // By id alone, the vouch must travel as a parcel.
            if self.model.round() > 0
                && self.rng.random_bool(0.5)
                && node.add_known_contact(self.people[other].id, None).is_ok()
            {
                self.observe(device);
            } else {
                self.add_contact(device, other)?;
            }
        }
        node.vouch(self.people[other].id, mode)?;
        // A device that has not heard of the change of keys vouches for the thief.
        if node.key_history(self.people[other].id)?.entries.len() < self.people[other].key_changes {
            self.thieves.iter_mut().for_each(|thief| thief.is_let_in |= thief.victim == other && thief.until.is_some());
        }
        let reach = match mode {
            VouchMode::Current => Reach::SinceLastKey,
            VouchMode::Fresh => Reach::FromNow,
            VouchMode::History => Reach::Everything,
        };
        self.decided(device, Self::friends_of(me, other), Choice::Admit(reach));
        Ok(())
    }

    fn is_vouching(&self, device: usize, other: Person) -> Result<bool> {
        Ok(self.devices[device].node.vouches()?.issued.iter().any(|who| who.id == self.people[other].id))
    }

    fn shut_out(&mut self, device: usize, other: Person, choice: Choice, with_new_key: bool) {
        let me = self.devices[device].person;
        let record = self.decided(device, Self::friends_of(me, other), choice);
        self.new_keys.extend(record.filter(|_| with_new_key).map(|record| (me, record)));
    }

    pub fn unvouch(&mut self, device: usize, other: Person, gates: Gates) -> Result<()> {
        self.devices[device].node.unvouch(self.people[other].id, gates)?;
        self.shut_out(device, other, Choice::ShutOut { keeps_gates: gates == Gates::Keep }, true);
        Ok(())
    }

    pub fn remove_contact(&mut self, device: usize, other: Person) -> Result<()> {
        if self.devices[device].node.remove_contact(self.people[other].id)?.1.is_some() {
            self.shut_out(device, other, Choice::ShutOut { keeps_gates: false }, true);
        }
        Ok(())
    }

    pub fn block(&mut self, device: usize, other: Person) -> Result<()> {
        let (me, node) = (self.devices[device].person, self.devices[device].node.clone());
        let (epoch, was_vouching) = (node.vouches()?.epoch, self.is_vouching(device, other)?);
        node.block(self.people[other].id)?;
        self.blocks.insert((me, other));
        let with_new_key = was_vouching || node.vouches()?.epoch > epoch;
        self.shut_out(device, other, Choice::Block { with_new_key }, with_new_key);
        Ok(())
    }

    pub fn unblock(&mut self, device: usize, other: Person) -> Result<()> {
        if self.devices[device].node.unblock(self.people[other].id)? {
            // Only the block is a decision against them. This one may beat a vouch, but need not.
            self.shut_out(device, other, Choice::ShutOut { keeps_gates: false }, false);
        }
        Ok(())
    }

    pub fn rotate(&mut self, device: usize) -> Result<()> {
        self.devices[device].node.rotate()?;
        let record = self.observe(device).unwrap();
        self.new_keys.push((self.devices[device].person, record));
        Ok(())
    }

    pub fn withdrawals_known_to(&self, device: usize) -> BTreeSet<RecordId> {
        let device = &self.devices[device];
        self.withdrawals
            .iter()
            .filter(|(by, record)| *by == device.person && device.has(*record))
            .map(|it| it.1)
            .collect()
    }

    pub fn invite(&mut self, device: usize) -> Result<()> {
        self.invites.push((self.devices[device].node.invite()?.invite, device, self.withdrawals_known_to(device)));
        Ok(())
    }

    pub fn withdraw_invites(&mut self, device: usize) -> Result<()> {
        self.observe(device);
        self.devices[device].node.withdraw_invites()?;
        let note = self.observe(device);
        self.withdrawals.extend(note.map(|note| (self.devices[device].person, note)));
        Ok(())
    }

    /// Tries invite `number` as `guest`.
    pub async fn accept(&mut self, guest: usize, number: usize) -> Result<()> {
        let (line, host, known) = self.invites.swap_remove(number);
        if !self.devices[host].is_on() {
            return Ok(());
        }
        let is_withdrawn = self.withdrawals_known_to(host) != known;
        self.put_both_at_risk(guest, host);
        // What each had heard before the sync that follows an acceptance.
        let after = [host, guest].map(|device| self.known_to(device));
        let arrivals = [host, guest].map(|device| self.devices[device].arrivals());
        self.devices[guest].home.accept_invite(&self.devices[guest].node, &line, None).await?;
        assert!(!is_withdrawn, "a withdrawn invite of device {host} has earned a vouch");
        for ((device, other), (after, since)) in
            [(host, guest), (guest, host)].into_iter().zip(after.into_iter().zip(arrivals))
        {
            let seat = Self::friends_of(self.devices[device].person, self.devices[other].person);
            self.note_decision(
                device,
                seat,
                Choice::Admit(Reach::SinceLastKey),
                after,
                self.devices[device].first_letter_after(since),
            );
            self.observe(device);
        }
        Ok(())
    }

    pub fn found_tribe(&mut self, device: usize, shares_history: bool) -> Result<()> {
        let (founder, number) = (self.devices[device].person, self.tribes.len());
        self.tribes.push((
            self.devices[device].node.create_tribe(&number.to_string(), shares_history)?.id,
            founder,
            shares_history,
        ));
        self.decided(device, (Circle::Tribe(number), founder), Choice::Admit(Reach::Everything));
        Ok(())
    }

    pub fn join_tribe(&mut self, device: usize, tribe: usize) -> Result<()> {
        let (id, founder, _) = self.tribes[tribe];
        let invite = self.devices[self.devices_of(founder)[0]].node.tribe_invite(id)?;
        self.devices[device].node.join_tribe(&invite, None).map(drop)
    }

    pub fn approve_all(&mut self, device: usize, tribe: usize) -> Result<()> {
        let (node, (id, _, shares_history)) = (self.devices[device].node.clone(), self.tribes[tribe]);
        for asker in node.tribe(id)?.requests {
            node.approve(id, asker.id)?;
            let reach = if shares_history { Reach::Everything } else { Reach::FromNow };
            self.decided(device, (Circle::Tribe(tribe), self.person_with(asker.id)), Choice::Admit(reach));
        }
        Ok(())
    }

    fn offer_seat(&mut self, device: usize, tribe: usize, guest: Person) -> Result<()> {
        let (node, (id, founder, shares_history)) = (self.devices[device].node.clone(), self.tribes[tribe]);
        node.add_to_tribe(id, self.people[guest].id)?;
        let reach = if shares_history { Reach::Everything } else { Reach::FromNow };
        self.decided(device, (Circle::Tribe(tribe), guest), Choice::Admit(reach));
        let offer = node.messages(Some(self.people[guest].id), 1)?[0].id;
        self.items.entry(offer.0).or_insert(Item::new(founder, founder, None));
        Ok(())
    }

    /// Returns whether anyone had an offer to accept.
    pub fn accept_seats(&mut self) -> bool {
        let nodes = Vec::from_iter((0..PEOPLE).map(|person| self.devices[self.devices_of(person)[0]].node.clone()));
        let offers = nodes.iter().flat_map(|node| node.tribe_offers().unwrap().into_iter().map(move |it| (node, it)));
        offers.filter(|(node, offer)| node.accept_tribe_offer(offer, None).is_ok()).count() > 0
    }

    /// Notes that only my own devices read, and the notice that retires one.
    pub fn change_a_setting(&mut self, device: usize, other: Person) -> Result<()> {
        let (me, node) = (self.devices[device].person, self.devices[device].node.clone());
        match self.rng.random_range(0..4) {
            0 => node.set_default_audience(if self.rng.random() { Audience::Friends } else { Audience::Fof }),
            1 => node.set_left_out(self.people[other].id, self.rng.random()),
            2 => node.name_device(node.devices()?[0].id, &format!("device {device}")),
            _ => match self.devices.iter().find(|it| it.person == me && it.is_lost) {
                Some(lost) => node.retire_device(lost.node.devices()?[0].id),
                None => Ok(()),
            },
        }
    }

    pub fn in_a_tribe(&mut self, device: usize) -> Result<()> {
        let tribe = self.rng.random_range(0..self.tribes.len());
        let (node, (id, founder, _)) = (self.devices[device].node.clone(), self.tribes[tribe]);
        let (action, at_founder) = (self.rng.random_range(0..12), self.any_device_of(founder));
        println!("  {action} in tribe {tribe}, whose founder is at {at_founder}");
        match action {
            0..2 => self.join_tribe(device, tribe),
            2..4 => self.approve_all(at_founder, tribe),
            4 => {
                let founder = self.devices[at_founder].node.clone();
                let Some(member) = founder.tribe(id)?.members.into_iter().choose(&mut self.rng) else { return Ok(()) };
                founder.remove_from_tribe(id, member.who.id)?;
                let seat = (Circle::Tribe(tribe), self.person_with(member.who.id));
                self.decided(at_founder, seat, Choice::ShutOut { keeps_gates: false });
                Ok(())
            }
            6 => {
                let guest = self.rng.random_range(0..PEOPLE);
                self.offer_seat(at_founder, tribe, guest)
            }
            5 if self.devices[device].person != founder => node.leave_tribe(id),
            _ => self.post_to_tribe(device, tribe),
        }
    }
}
