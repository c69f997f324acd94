//! The course of a run: rounds in which anything happens, each followed by one in which everyone tries every thread.

use std::collections::BTreeSet;

use rand::{
    RngExt,
    seq::{IndexedRandom, IteratorRandom, SliceRandom},
};
use twohop_node::{Audience, BundleScope, Error, Gates, Result, Target, VouchMode};

use super::{
    model::{Circle, Known},
    world::{DAY, KEEPER, MINUTE, PEOPLE, World},
};

/// An action may be refused, but not fail.
fn allow_refusal(done: Result<()>) {
    if let Err(error) = done {
        println!("  refused: {error}");
        assert!(!matches!(error, Error::Storage(_) | Error::Protocol(_)), "{error:?}");
    }
}

impl World {
    /// A ring with one chord, so that some know each other and some are three hops apart.
    pub async fn set_up(&mut self) -> Result<()> {
        for (a, b) in (0..PEOPLE).map(|me| (me, (me + 1) % PEOPLE)).chain([(0, 2)]) {
            self.vouch(a, b, VouchMode::Current).and_then(|()| self.vouch(b, a, VouchMode::Current))?;
        }
        for member in [0, 3] {
            self.devices[KEEPER].node.allow_member(&self.devices[member].node.card()?, None)?;
            self.devices[member].node.add_keeper(&self.devices[KEEPER].node.card()?)?;
        }
        for (tribe, founder) in [0, 1].into_iter().enumerate() {
            self.found_tribe(founder, tribe == 0)?;
            [2, 4].into_iter().try_for_each(|member| self.join_tribe(member, tribe))?;
        }
        self.settle().await;
        (0..self.tribes.len()).try_for_each(|tribe| self.approve_all(self.tribes[tribe].1, tribe))?;
        for person in 0..PEOPLE {
            self.back_up(person)?;
            if person < 3 {
                self.restore(person).await;
            }
        }
        self.end_round().await;
        Ok(())
    }

    pub async fn eventful_round(&mut self, steps: u64) {
        if self.rng.random_bool(0.15) {
            let person = self.rng.random_range(0..PEOPLE);
            self.recover(person).await.unwrap();
        }
        // Two people do most of it, so that their devices cross.
        let busy = [self.rng.random_range(0..3), self.rng.random_range(0..PEOPLE)];
        for _ in 0..steps {
            let anyone = self.rng.random_range(0..PEOPLE);
            let person = *[busy[0], busy[1], anyone].choose(&mut self.rng).unwrap();
            let device = self.any_device_of(person);
            self.pass(MINUTE);
            let done = self.step(device).await;
            allow_refusal(done);
            (0..self.devices.len()).for_each(|device| _ = self.observe(device));
        }
        self.end_round().await;
    }

    async fn step(&mut self, mut device: usize) -> Result<()> {
        let me = self.devices[device].person;
        let other = (me + [1, 1, 2, PEOPLE - 2, PEOPLE - 1, PEOPLE - 1].choose(&mut self.rng).unwrap()) % PEOPLE;
        let mut action = self.rng.random_range(0..106);
        if action < 7 {
            // A device that comes back, or an old backup, is most dangerous before its first sync.
            let asleep = (0..self.devices.len()).filter(|&it| !self.devices[it].is_on() && !self.devices[it].is_lost);
            match asleep.choose(&mut self.rng).filter(|_| action < 4) {
                Some(woken) => (self.switch_on(woken).await, device = woken).1,
                None if self.devices_of(me).len() < 3 => device = self.restore(me).await.unwrap_or(device),
                None => {}
            }
            action = *[33, 33, 42, 52, 58, 70].choose(&mut self.rng).unwrap();
        }
        let (me, node) = (self.devices[device].person, self.devices[device].node.clone());
        let other = if other == me { (me + 1) % PEOPLE } else { other };
        println!("{me} on {device} does {action} with {other}");
        match action {
            ..27 => {
                let peer = *[other, other, other, me, me, KEEPER].choose(&mut self.rng).unwrap();
                let peer = self.any_device_of(peer);
                if peer != device {
                    self.sync(device, peer).await;
                }
            }
            27..33 => {
                let mode = *[VouchMode::Current, VouchMode::Fresh, VouchMode::History].choose(&mut self.rng).unwrap();
                self.vouch(device, other, mode)?;
            }
            33..37 => self.unvouch(device, other, Gates::Rotate)?,
            37 => self.unvouch(device, other, Gates::Keep)?,
            38 => self.remove_contact(device, other)?,
            39 | 40 => {
                // Another device vouches meanwhile.
                let second = self.any_device_of(me);
                self.block(device, other)?;
                if action == 40 {
                    self.vouch(second, other, VouchMode::Current)?;
                }
            }
            41 => self.unblock(device, other)?,
            42 | 43 => self.change_keys(device, true)?,
            44 => self.change_keys(device, false)?,
            45 => self.steal(device),
            46 => self.rotate(device)?,
            47 => self.back_up(device)?,
            48..51 => self.go_off(device, action == 48).await,
            51 => self.restart(device).await,
            52..58 => self.in_a_tribe(device)?,
            58..70 => {
                let audience =
                    *[Audience::Public, Audience::Fof, Audience::Fof, Audience::Friends].choose(&mut self.rng).unwrap();
                let left_out = self.rng.random_bool(0.15).then_some(other);
                self.post(device, audience, left_out)?;
            }
            70..88 => self.in_a_thread(device)?,
            88..91 => self.send_message(device, other)?,
            91 | 92 => {
                self.invite(device)?;
                if action == 92 {
                    let second = self.any_device_of(me);
                    self.withdraw_invites(second)?;
                }
            }
            93 if !self.invites.is_empty() => self.accept(device, 0).await?,
            94 | 95 => {
                let (to, mut bundle) = (self.any_device_of(other), Vec::new());
                node.export_bundle(BundleScope::For(self.people[other].id), "bundle", &mut bundle)?;
                self.in_transit.push((to, bundle));
            }
            96 | 97 => self.deliver_bundle()?,
            98 => self.check_rebuild(device),
            100..104 => self.change_a_setting(device, other)?,
            104.. => self.heal(device)?,
            _ => _ = node.publish("notes", "open words".into())?,
        }
        Ok(())
    }

    fn deliver_bundle(&mut self) -> Result<()> {
        self.in_transit.shuffle(&mut self.rng);
        let Some((to, bundle)) = self.in_transit.pop().filter(|(to, _)| self.devices[*to].is_on()) else {
            return Ok(());
        };
        self.put_both_at_risk(to, to);
        self.devices[to].node.import_bundle("bundle", &bundle[..]).map(drop)
    }

    /// With everyone in step, the model allows no doubt about who reads what is written now.
    pub async fn probing_round(&mut self) {
        for person in 0..PEOPLE {
            self.pass(MINUTE);
            let device = self.any_device_of(person);
            let audience = *[Audience::Friends, Audience::Fof].choose(&mut self.rng).unwrap();
            self.post(device, audience, None).unwrap();
            (0..self.tribes.len()).for_each(|tribe| allow_refusal(self.post_to_tribe(device, tribe)));
            for author in 0..PEOPLE {
                // Others' comments come first, since an author's own could mend what they would leak through.
                let posts = self.devices[device].posts_by(self.people[author].id).into_iter();
                let posts = posts.filter(|post| post.can_comment && author != person && post.tribe.is_none());
                for post in posts.sample(&mut self.rng, 4) {
                    self.comment(device, &post, Target::Post(post.id)).unwrap();
                }
            }
        }
        let mut edits = Vec::new();
        for person in 0..PEOPLE {
            let device = self.any_device_of(person);
            let posts = self.devices[device].posts_by(self.people[person].id).into_iter();
            for post in posts.filter(|post| post.tribe.is_none()).sample(&mut self.rng, 2) {
                edits.push((post.id, person, self.edit(device, &post, Target::Post(post.id)).unwrap()));
            }
        }
        (0..self.devices.len()).for_each(|device| _ = self.observe(device));
        self.end_round().await;
        self.check_edits(&edits);
    }

    /// Syncs until nothing moves: each persona's devices with its first, and the first devices with each other.
    async fn settle(&mut self) {
        let first = |person| self.devices_of(person)[0];
        let own =
            (0..PEOPLE).flat_map(|person| self.devices_of(person).into_iter().skip(1).map(move |it| (it, person)));
        let mut links: Vec<_> =
            own.flat_map(|(device, person)| [(device, first(person)), (first(person), device)]).collect();
        links.extend(
            (0..PEOPLE)
                .flat_map(|a| (0..=KEEPER).filter(move |&b| a != b).map(move |b| (a, b)))
                .map(|(a, b)| (first(a), first(b))),
        );
        links.shuffle(&mut self.rng);
        for _ in 0..20 {
            let mut is_quiet = true;
            for &(from, to) in &links {
                let now = (self.devices[from].arrivals(), self.devices[to].arrivals());
                let is_owing = self.devices[from].node.status().unwrap().gates_owed > 0;
                if is_owing || self.synced.get(&(from, to)) != Some(&now) {
                    let was_dialled = self.sync(from, to).await;
                    let after = self.synced[&(from, to)];
                    is_quiet &= after == now;
                    if was_dialled {
                        self.synced.insert((to, from), (after.1, after.0));
                    }
                }
            }
            if is_quiet {
                return;
            }
        }
        panic!("records never stop moving");
    }

    async fn end_round(&mut self) {
        println!("Round {} ends", self.model.round());
        self.in_transit.clear();
        self.retire_cut_off().await;
        self.settle().await;
        self.give_up_missing_keys().await;
        if self.accept_seats() {
            self.settle().await;
        }
        while let Some(number) =
            self.invites.iter().position(|(_, host, known)| self.withdrawals_known_to(*host) != *known)
        {
            let guest = self.devices_of((self.devices[self.invites[number].1].person + 3) % PEOPLE)[0];
            allow_refusal(self.accept(guest, number).await);
        }
        self.invites.clear();
        self.lift_blocks();
        // A recovery cools off, and rotations that waited come due. A second device starts its wait later.
        for week in 0..4 {
            let is_waiting = self.knows_a_pending_recovery();
            if week >= 2 && !is_waiting {
                break;
            }
            self.pass(8 * DAY);
            if is_waiting || self.people.iter().any(|person| person.changed_keys.is_some()) {
                self.synced.clear();
            }
            self.settle().await;
        }
        self.give_up_missing_keys().await;
        self.people.iter_mut().for_each(|person| person.changed_keys = None);
        self.next_round();
        self.check_leaks();
        self.check_quantum_leaks();
        self.check_expiry();
        self.check_losses().await;
    }

    fn knows_a_pending_recovery(&self) -> bool {
        self.devices.iter().any(|device| device.is_on() && device.has_pending_recovery())
    }

    /// A device may have announced a vouch key and gone off with it. Its owner does as the error says.
    async fn give_up_missing_keys(&mut self) {
        let firsts = Vec::from_iter((0..PEOPLE).map(|person| self.devices_of(person)[0]));
        // Syncing again may bring the notice of another such key.
        while let Some(&device) = firsts.iter().find(|&&it| self.devices[it].lacks_newest_vouch_key()) {
            self.rotate(device).unwrap();
            self.settle().await;
        }
    }

    fn lift_blocks(&mut self) {
        for person in 0..PEOPLE {
            let device = self.devices_of(person)[0];
            for blocked in self.devices[device].node.blocked().unwrap() {
                allow_refusal(self.post(device, Audience::Friends, None));
                self.observe(device);
                self.unblock(device, self.person_with(blocked.id)).unwrap();
            }
        }
    }

    /// Holds the seats as the devices have them against the decisions, and hands them to the model.
    fn next_round(&mut self) {
        let (mut taken, mut known) = (BTreeSet::new(), Known::new());
        for person in 0..PEOPLE {
            let (devices, mut seats) = (self.devices_of(person), BTreeSet::new());
            let (node, heard) = (&self.devices[devices[0]].node, self.known_to(devices[0]));
            seats.extend(
                node.vouches().unwrap().issued.iter().map(|who| Self::friends_of(person, self.person_with(who.id))),
            );
            for seat in (0..PEOPLE).map(|other| Self::friends_of(person, other)) {
                let is_right = if seats.contains(&seat) {
                    self.model.may_be_taken(seat, &heard)
                } else {
                    !self.model.must_be_taken(seat, &heard)
                };
                assert!(is_right, "{seat:?} is wrong among {seats:?}");
            }
            for (number, &(id, ..)) in self.tribes.iter().enumerate().filter(|(_, tribe)| tribe.1 == person) {
                let Ok(tribe) = node.tribe(id) else {
                    // Its founder has recovered, and nobody can change who is in.
                    seats.extend(
                        self.model.rounds[self.model.round()]
                            .possible
                            .iter()
                            .filter(|it| it.0 == Circle::Tribe(number)),
                    );
                    continue;
                };
                for seat in tribe.members.iter().map(|member| (Circle::Tribe(number), self.person_with(member.who.id)))
                {
                    assert!(self.model.may_be_taken(seat, &heard), "{seat:?} is taken");
                    seats.insert(seat);
                }
            }
            let has_new_key =
                self.new_keys.iter().any(|&(by, record)| by == person && self.devices[devices[0]].has(record));
            self.model.now().new_keys.extend(has_new_key.then_some(Circle::Friends(person)));
            taken.extend(seats);
            known.extend(heard);
        }
        self.new_keys.clear();
        let unheard = self.unheard(&known);
        self.model.next_round(taken, &known, &unheard);
        for device in self.devices.iter_mut().filter(|device| device.is_on()) {
            (device.last_round, device.is_stale) = (self.model.round(), false);
        }
    }
}
