//! The three devices and Bo, the steps that can come next, and what the oracle is told of each.

use std::{
    hash::{DefaultHasher, Hash, Hasher},
    rc::Rc,
};

use crate::{
    device::{Content, Device, Flaw, Record},
    oracle::{Choices, Heard, NEVER_SETTLES, POST_IS_LOST, Sent, Verdict, WRONG_CHOICE, require},
};

/// It follows from what led to it, and not from when or on which device. So equal states have equal ids.
pub type Id = u64;

const MOST_ROUNDS: usize = 8;

pub fn hash(value: impl Hash) -> Id {
    let mut hasher = DefaultHasher::new();
    value.hash(&mut hasher);
    hasher.finish()
}

fn sum(ids: impl IntoIterator<Item = Id>) -> Id {
    ids.into_iter().fold(0, Id::wrapping_add)
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub enum Act {
    Vouch,
    Unvouch,
    Block,
    Unblock,
    DefaultToFriends,
    DefaultToFof,
    /// To the default audience.
    Post,
}

#[derive(Debug, Clone, Copy)]
pub enum Step {
    Act(usize, Act),
    SyncWithBo(usize),
    Sync(usize, usize),
    /// Each state that a device has been in counts as a snapshot.
    Restore {
        device: usize,
        states_back: usize,
    },
}

/// An act that may have left something unsent.
#[derive(Clone)]
struct Pending {
    id: Id,
    is_post: bool,
    then: Choices,
    bound_by: Heard,
}

/// A device, and beside it what the oracle knows of it. Bo only carries.
#[derive(Clone, Default)]
struct Seat {
    device: Device,
    heard: Heard,
    pending: Vec<Pending>,
    earlier: Option<Rc<Seat>>,
    digest: Id,
}

#[derive(Clone)]
pub struct World {
    seats: [Rc<Seat>; 3],
    bo: Rc<Seat>,
    sent: Vec<Rc<Sent>>,
    /// The ids of all acts, so that the same act in the same state gets another.
    acts: Vec<Id>,
}

impl Seat {
    fn contents(&self) -> Id {
        let records = [&self.device.records, &self.device.unsent].map(|all| sum(all.iter().map(|it| it.id)));
        hash((records, sum(self.heard.0.iter().map(|event| event.id))))
    }

    fn snapshots(&self) -> impl Iterator<Item = &Rc<Self>> {
        std::iter::successors(self.earlier.as_ref(), |seat| seat.earlier.as_ref())
    }

    fn act(&mut self, act: Act, id: Id) {
        self.device.nonce = id;
        self.device.act(act, id);
        self.heard.add(id, act);
        if matches!(act, Act::Post | Act::Vouch) {
            let bound_by = self.heard.clone();
            self.pending.push(Pending { id, is_post: act == Act::Post, then: self.heard.choices(), bound_by });
        }
    }

    fn hear(&mut self, peer: &Heard) {
        let news = peer.beyond(&self.heard);
        self.pending.iter_mut().for_each(|pending| pending.bound_by.0.extend(news.iter().cloned()));
        self.heard.0.extend(news);
    }

    /// Returns whether anything moved.
    fn pull_and_release(&mut self, offered: &[Rc<Record>], sent: &mut Vec<Rc<Sent>>) -> Result<bool, &'static str> {
        if self.device.flaw == Some(Flaw::PushBeforePull) {
            self.release(sent)?;
        }
        let has_news = self.device.pull(offered);
        if has_news {
            self.device.catch_up();
        }
        Ok(self.release(sent)? || has_news)
    }

    fn release(&mut self, all: &mut Vec<Rc<Sent>>) -> Result<bool, &'static str> {
        let released = self.device.release();
        let mut posts = Vec::new();
        for record in &released {
            let (key, pending) = match record.content {
                Content::Post { words, key, .. } => (key, self.pending.iter().find(|it| it.id == words)),
                // The last vouch on this device may be behind any grant.
                Content::GrantToEve(key) => (key, self.pending.iter().rfind(|it| !it.is_post)),
                _ => unreachable!(),
            };
            let sent = Rc::new(Sent {
                key: key.id,
                is_grant: matches!(record.content, Content::GrantToEve(_)),
                bound_by: pending.map_or(&self.heard, |it| &it.bound_by).clone(),
                heard: self.heard.clone(),
            });
            sent.check_eve_is_kept_out(all)?;
            if let Content::Post { has_bos_key, .. } = record.content {
                posts.push((sent.clone(), pending.unwrap().then, has_bos_key));
            }
            all.push(sent);
        }
        posts.into_iter().try_for_each(|(post, then, reaches_cy)| post.check_readers(then, reaches_cy, all))?;
        Ok(!released.is_empty())
    }

    fn check_posts_have_left(&mut self) -> Verdict {
        let posts = self.device.records.iter().map(|record| &record.content);
        let has_left = |id| posts.clone().any(|it| matches!(it, Content::Post { words, .. } if *words == id));
        require(self.pending.drain(..).all(|it| !it.is_post || has_left(it.id)), POST_IS_LOST)
    }
}

impl World {
    /// All are in step, and Eve is a contact.
    pub fn new(is_vouched: bool, flaw: Option<Flaw>) -> Self {
        let mut seat = Seat { device: Device::new(flaw), ..Seat::default() };
        let mut sent = Vec::new();
        if is_vouched {
            seat.act(Act::Vouch, 1);
            seat.release(&mut sent).unwrap();
            seat.pending.clear();
        }
        seat.digest = seat.contents();
        let seat = Rc::new(seat);
        Self { seats: [(); 3].map(|()| seat.clone()), bo: seat, sent, acts: Vec::new() }
    }

    /// The same for worlds that differ only in which device is which.
    pub fn digest(&self) -> Id {
        let heard = |heard: &Heard| sum(heard.0.iter().map(|event| event.id));
        let sent = self.sent.iter().map(|it| hash((it.key, it.is_grant, heard(&it.bound_by), heard(&it.heard))));
        hash((sum(self.seats.iter().map(|seat| seat.digest)), self.bo.digest, sum(sent)))
    }

    /// All that a node would not refuse.
    pub fn steps(&self) -> Vec<Step> {
        let mut steps = vec![Step::Sync(0, 1), Step::Sync(0, 2), Step::Sync(1, 2)];
        for (device, seat) in self.seats.iter().enumerate() {
            let acts: &[Act] = match seat.device.choices() {
                Choices { is_blocked: true, .. } => &[Act::Unblock],
                Choices { is_vouched: true, .. } => &[Act::Unvouch, Act::Block],
                _ => &[Act::Vouch, Act::Block],
            };
            let default = if seat.device.choices().is_friends_only { Act::DefaultToFof } else { Act::DefaultToFriends };
            steps.extend(acts.iter().chain(&[default, Act::Post]).map(|&act| Step::Act(device, act)));
            steps.push(Step::SyncWithBo(device));
            steps.extend((1..=seat.snapshots().count()).map(|states_back| Step::Restore { device, states_back }));
        }
        steps
    }

    pub fn after(&self, step: Step) -> Result<Self, &'static str> {
        let mut next = self.clone();
        match step {
            Step::Act(device, act) => {
                let mut seat = Seat::clone(&self.seats[device]);
                let id = (0..).map(|it| hash((seat.digest, act, it))).find(|id| !self.acts.contains(id)).unwrap();
                next.acts.push(id);
                seat.act(act, id);
                next.put(device, seat)?;
            }
            Step::SyncWithBo(device) => next.sync_with_bo(device)?,
            Step::Sync(one, other) => next.sync(one, other)?,
            Step::Restore { device, states_back } => {
                next.seats[device] = self.seats[device].snapshots().nth(states_back - 1).unwrap().clone();
            }
        }
        Ok(next)
    }

    fn put(&mut self, device: usize, mut seat: Seat) -> Verdict {
        require(seat.device.choices() == seat.heard.choices(), WRONG_CHOICE)?;
        let before = &self.seats[device];
        if seat.contents() != before.contents() {
            seat.digest = hash((before.digest, seat.contents()));
            seat.earlier = Some(before.clone());
            self.seats[device] = Rc::new(seat);
        }
        Ok(())
    }

    fn ready_to_sync(&self, device: usize, peer: &Seat) -> Seat {
        let mut seat = Seat::clone(&self.seats[device]);
        seat.device.nonce = hash((seat.digest, peer.digest));
        seat.hear(&peer.heard);
        seat
    }

    fn sync_with_bo(&mut self, device: usize) -> Verdict {
        let mut seat = self.ready_to_sync(device, &self.bo);
        seat.pull_and_release(&self.bo.device.records, &mut self.sent)?;
        seat.check_posts_have_left()?;
        let mut bo = Seat { heard: seat.heard.clone(), ..Seat::default() };
        bo.device.records.clone_from(&seat.device.records);
        self.bo = Rc::new(Seat { digest: bo.contents(), ..bo });
        self.put(device, seat)
    }

    fn sync(&mut self, one: usize, other: usize) -> Verdict {
        let mut first = self.ready_to_sync(one, &self.seats[other]);
        let mut second = self.ready_to_sync(other, &self.seats[one]);
        for _ in 0..MOST_ROUNDS {
            let has_moved = first.pull_and_release(&second.device.records, &mut self.sent)?;
            if !second.pull_and_release(&first.device.records, &mut self.sent)? && !has_moved {
                first.check_posts_have_left().and(second.check_posts_have_left())?;
                return self.put(one, first).and(self.put(other, second));
            }
        }
        Err(NEVER_SETTLES)
    }
}
