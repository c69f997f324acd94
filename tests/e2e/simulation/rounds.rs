//! The course of a run: rounds of random steps, each of which ends with all devices that are on in step.

use rand::{
    RngExt, SeedableRng,
    rngs::StdRng,
    seq::{IndexedRandom, IteratorRandom, SliceRandom},
};
use twohop_node::{Audience, Result, Target, VouchMode};

use super::{
    model::PEOPLE,
    themes::Theme,
    world::{DAY, KEEPER, MINUTE, World},
};

/// 0 and 3 are two hops apart, and 0 and 4 three.
const FRIENDS: [(usize, usize); 6] = [(0, 1), (0, 2), (1, 2), (1, 3), (2, 3), (3, 4)];
/// The keeper's members.
const KEPT: [usize; 2] = [0, 3];

impl World {
    pub async fn set_up(&mut self) -> Result<()> {
        self.ledger.round_starts.push(0);
        for (a, b) in FRIENDS {
            self.vouch(a, b, VouchMode::Current).and_then(|()| self.vouch(b, a, VouchMode::Current))?;
        }
        for member in KEPT {
            self.devices[KEEPER].node.allow_member(&self.devices[member].node.card()?, None)?;
            self.devices[member].node.add_keeper(&self.devices[KEEPER].node.card()?)?;
        }
        for (tribe, (founder, members)) in [(1, [0, 2]), (3, [2, 4])].into_iter().enumerate() {
            let shares_history = self.rng.random();
            self.found_tribe(founder, shares_history)?;
            for member in members {
                self.join_tribe(member, tribe)?;
                self.sync(member, founder).await;
            }
            self.approve_all(founder, tribe)?;
            self.join_tribe(founder.abs_diff(4), tribe)?;
        }
        for person in 0..PEOPLE {
            self.post(person, Some(Audience::Fof), None)?;
        }
        self.end_round().await;
        for person in 0..PEOPLE {
            self.back_up(person)?;
            self.take_snapshot(person);
            if person < 2
                && let Some(second) = self.restore(person).await
            {
                self.sync(second, person).await;
            }
        }
        Ok(())
    }

    /// Each step draws its own randomness, so that leaving one out changes the others as little as it can.
    fn draw_for(&mut self, step: u64) {
        self.rng = StdRng::seed_from_u64(self.seed << 24 | (self.round as u64) << 16 | step);
    }

    pub async fn eventful_round(&mut self, steps: u64, is_skipped: impl Fn(&str) -> bool) {
        self.draw_for(0);
        // Two people do most of it, so that their devices cross.
        let busy = [self.rng.random_range(0..2), self.rng.random_range(0..PEOPLE)];
        let rival = self.rng.random_range(0..PEOPLE);
        for step in 1..=steps {
            let name = format!("{}.{step}", self.round);
            if is_skipped(&name) {
                continue;
            }
            println!("Step {name}");
            self.draw_for(step);
            let anyone = self.rng.random_range(0..PEOPLE);
            match step {
                1 => self.wait(),
                2 if self.happens_mostly_in(&[Theme::Keys]) => self.recover(rival).await.unwrap(),
                _ => {
                    let person = *[busy[0], busy[0], busy[1], anyone].choose(&mut self.rng).unwrap();
                    self.step(person, rival).await;
                }
            }
        }
        self.draw_for(steps + 1);
        self.end_round().await;
    }

    /// With everyone in step, no device has an excuse.
    pub async fn probing_round(&mut self) {
        self.draw_for(0);
        for person in 0..PEOPLE {
            self.pass(MINUTE);
            let device = self.any_device_of(person);
            // Others' comments come first, since an author's own could mend what they would leak through.
            let posts = self.people.iter().flat_map(|author| self.posts_on(device, author.id));
            let posts =
                Vec::from_iter(posts.filter(|post| post.can_comment && self.person_with(post.author) != person));
            for post in posts.into_iter().sample(&mut self.rng, 4) {
                let done = self.comment(device, &post, Target::Post(post.id));
                self.allow_refusal(done);
            }
            let tribe = self.rng.random_range(0..self.tribes.len());
            let done = self.post_to_tribe(device, tribe);
            self.allow_refusal(done);
        }
        for person in 0..PEOPLE {
            let device = self.any_device_of(person);
            let posts = self.posts_on(device, self.people[person].id).into_iter().filter(|post| post.tribe.is_none());
            if let Some(post) = posts.choose(&mut self.rng) {
                let done = self.edit(device, Target::Post(post.id), &post.text);
                self.allow_refusal(done);
            }
            let audience = *[None, Some(Audience::Friends), Some(Audience::Fof)].choose(&mut self.rng).unwrap();
            match self.post(device, audience, None) {
                Ok(post) => self.items.get_mut(&post).unwrap().is_probe = true,
                Err(error) => {
                    self.fault(format!("{} cannot post, although it is in step: {error}", self.name_of(device)))
                }
            }
        }
        self.end_round().await;
    }

    fn has_news(&self, from: usize, to: usize) -> bool {
        self.synced.get(&(from, to)).is_none_or(|&then| self.devices[from].has_news_for(&self.devices[to], then))
    }

    /// Syncs until nothing moves: each persona's devices with its first, and the first devices with each other.
    async fn settle(&mut self) {
        let first = |person| self.first_device_of(person);
        let own =
            (0..PEOPLE).flat_map(|it| self.devices_of(it).into_iter().skip(1).map(move |device| (device, first(it))));
        let between = (0..PEOPLE).flat_map(|a| (a + 1..PEOPLE).map(move |b| (first(a), first(b))));
        let mut links = Vec::from_iter(own.chain(between).chain(KEPT.map(|member| (first(member), KEEPER))));
        links.shuffle(&mut self.rng);
        for pass in 0..20 {
            let mut is_quiet = true;
            for &(one, other) in &links {
                let arrivals = |world: &Self| [one, other].map(|it| world.devices[it].arrivals());
                let before = arrivals(self);
                let has_work = |device: usize| pass < 2 && self.devices[device].has_work_for_a_sync();
                let (from, to) = if has_work(other) { (other, one) } else { (one, other) };
                if has_work(from) || self.has_news(from, to) || self.has_news(to, from) {
                    _ = self.sync(from, to).await || self.sync(to, from).await;
                    is_quiet &= arrivals(self) == before;
                }
            }
            if is_quiet {
                return;
            }
        }
        self.fault("records never stop moving".to_owned());
    }

    /// Lets more than a week pass, in which a recovery cools off and whatever had to wait comes due.
    pub async fn settle_a_week_later(&mut self) {
        println!("  8 days pass");
        self.pass(8 * DAY);
        self.synced.clear();
        self.settle().await;
    }

    async fn end_round(&mut self) {
        println!("Round {} ends", self.round);
        self.in_transit.clear();
        for device in 0..self.devices.len() {
            if self.devices[device].clock_error_ms() != 0 {
                self.change_clock(device);
                self.synced.retain(|&(from, to), _| from != device && to != device);
            }
        }
        self.retire_cut_off().await;
        self.settle().await;
        if !self.check_nobody_is_contested() {
            self.is_over = true;
            return;
        }
        self.give_up_missing_keys().await;
        if self.accept_seats() {
            self.settle().await;
        }
        self.try_withdrawn_invites().await;
        // A second device starts its wait for a recovery later, and a grant may wait after a replacement.
        let has_new_keys = self.people.iter().any(|person| person.changed_keys.is_some());
        for week in 0..4 {
            if (week == 0 && has_new_keys) || self.devices.iter().any(|it| it.is_on() && it.has_pending_recovery()) {
                self.settle_a_week_later().await;
                self.give_up_missing_keys().await;
            }
        }
        if self.approve_the_recovered() {
            self.settle().await;
        }
        self.people.iter_mut().for_each(|person| person.changed_keys = None);
        self.check().await;
        self.round += 1;
        self.ledger.round_starts.push(self.model.events.len());
    }

    async fn try_withdrawn_invites(&mut self) {
        while let Some(at) = self.invites.iter().position(|(_, host, known)| self.withdrawals_known_to(*host) != *known)
        {
            let guest = self.first_device_of((self.devices[self.invites[at].1].person + 3) % PEOPLE);
            let done = self.accept(guest, at).await;
            self.allow_refusal(done);
        }
        self.invites.clear();
    }

    /// A device may have announced a vouch key and gone off with it. Its owner does as the error says.
    async fn give_up_missing_keys(&mut self) {
        let firsts = Vec::from_iter((0..PEOPLE).map(|person| self.first_device_of(person)));
        // Syncing again may bring the notice of another such key.
        for _ in 0..2 * PEOPLE {
            let Some(&device) = firsts.iter().find(|&&it| self.devices[it].lacks_newest_vouch_key()) else { return };
            if let Err(error) = self.rotate(device) {
                return self.fault(format!("{} cannot give up a missing key: {error}", self.name_of(device)));
            }
            self.settle().await;
        }
        self.fault("a vouch key is missing again after each rotation".to_owned());
    }
}
