//! What was written reaches everyone who must have it, unless its writer sees it held back for a true cause.

use super::Views;
use crate::simulation::{
    model::{Circle, Known, PEOPLE, Person, Place, Readers, choices::Subject},
    world::World,
};

impl World {
    /// Whether `viewer` may go without the item because of something that somebody chose.
    pub(super) fn is_removed(&self, number: usize, viewer: Person) -> bool {
        let (item, words) = (&self.items[&number], &self.model.words[number]);
        let people = [viewer, item.owner, words.writer];
        let is_message = matches!(words.place, Place::MessageTo(_));
        let may_be_shortened = self.model.usual_messages.contains(&number)
            && !self.model.choices(words.writer, Subject::MessageLife(item.owner)).is_empty()
            && item.written_ms + 60 * 60 * 1000 <= self.now_ms();
        item.deleted_by.iter().any(|&by| !is_message || by == words.writer || by == viewer)
            || item.expires_at_ms.is_some_and(|at_ms| at_ms <= self.now_ms() || (is_message && item.may_expire_early))
            || may_be_shortened
            || self.blocks.iter().any(|(pair, &round)| round >= item.round && pair.iter().all(|it| people.contains(it)))
            || self.void.contains(&number)
            || self.has_recovered_since(viewer, number)
            || item.under.is_some_and(|post| self.is_removed(post, viewer))
    }

    pub(super) fn has_recovered_since(&self, person: Person, words: usize) -> bool {
        self.people[person].recovered_at.is_some_and(|(_, count)| words < count)
    }

    fn heard_by(&self, person: Person) -> &Known {
        &self.devices[self.first_device_of(person)].past.heard
    }

    /// Whether `person` asks for what `other` writes, and would dial them.
    fn follows(&self, person: Person, other: Person) -> bool {
        self.model.is_sure(person, Subject::Contact(other), self.heard_by(person))
            && !self.unreachable.contains(&(person, other))
            && self.model.is_sure(other, Subject::Contact(person), self.heard_by(other))
    }

    pub(super) fn are_friends(&self, one: Person, other: Person) -> bool {
        let vouches = |a, b| self.model.surely_vouches(a, b, self.heard_by(a));
        vouches(one, other) && vouches(other, one) && (self.follows(one, other) || self.follows(other, one))
    }

    /// Whether `reader` has had a key of `post`'s author ever since it was written, and a way to their wall.
    fn is_tied(&self, post: usize, reader: Person) -> bool {
        let (author, words) = (self.model.posts[&post].author, &self.model.words[post]);
        let is_through_a_friend = self.unreachable.contains(&(author, reader))
            && self.model.choices(reader, Subject::Contact(author)).is_empty()
            && (0..PEOPLE).any(|friend| self.are_friends(author, friend) && self.are_friends(friend, reader));
        let has_way = self.follows(reader, author) || self.follows(author, reader) || is_through_a_friend;
        reader == author || (self.model.surely_vouches(author, reader, &words.after) && has_way)
    }

    /// Whether a post that was written with everyone in step must reach `reader` through a friend.
    fn reaches_far(&self, number: usize, reader: Person) -> bool {
        let (post, item) = (&self.model.posts[&number], &self.items[&number]);
        let is_way = |friend| {
            let people = [post.author, friend, reader];
            !post.left_out.contains(&friend)
                && self.are_friends(post.author, friend)
                && self.are_friends(friend, reader)
                && self
                    .blocks
                    .iter()
                    .all(|(pair, &round)| round < item.round || pair.iter().any(|it| !people.contains(it)))
        };
        item.is_probe && item.round == self.round && post.readers != Readers::Friends && (0..PEOPLE).any(is_way)
    }

    /// Whether `person` has sat in `tribe` since before `words`, as far as anyone has decided.
    fn is_seated(&self, tribe: Circle, person: Person, words: usize) -> bool {
        let (founder, seat) = (tribe.owner(), Subject::Seat(tribe, person));
        // A founder's recovery ends the tribe.
        if self.people[founder].recovered_at.is_some() {
            return false;
        }
        let earlier = self
            .heard_by(founder)
            .iter()
            .copied()
            .filter(|&at| at < self.ledger.round_starts[self.items[&self.model.words[words].item].round]);
        let has_left = !self.model.choices(person, seat).is_empty();
        let was_blocked = self.blocks.contains_key(&[person.min(founder), person.max(founder)]);
        // After a recovery they must ask again.
        let is_back = self.people[person]
            .recovered_at
            .is_none_or(|(at, _)| self.model.choices(founder, seat).iter().any(|it| it.0 > at));
        let is_informed =
            self.model.words[words].after.iter().any(|at| self.model.is_key_since_admission(*at, tribe, person));
        person == founder
            || (self.model.is_sure(founder, seat, &earlier.collect())
                && !has_left
                && !was_blocked
                && is_back
                && is_informed)
    }

    /// Whether `reader` must get `words` once they have reached the item's owner.
    pub(super) fn is_entitled(&self, words: usize, reader: Person) -> bool {
        let it = &self.model.words[words];
        match it.place {
            Place::Post => self.is_tied(words, reader) || self.reaches_far(words, reader),
            Place::EditOf(post) | Place::CommentOn(post) => self.is_tied(post, reader),
            Place::Tribe(tribe) => self.is_seated(tribe, reader, self.items[&it.item].under.unwrap_or(it.item)),
            Place::MessageTo(to) => reader == to || reader == it.writer,
        }
    }

    /// Whether nothing stands between the writer of `words` and the item's owner.
    pub(super) fn has_way_to_owner(&self, words: usize) -> bool {
        let it = &self.model.words[words];
        match it.place {
            // The keys that a message went to are lost with their owner's devices, if its writer had not heard of that.
            Place::MessageTo(to) => {
                let lock_outs = self.model.lock_outs(to);
                self.follows(it.writer, to) && lock_outs.iter().all(|at| it.after.contains(at) || *at >= it.meant_at)
            }
            _ => self.is_entitled(words, it.writer),
        }
    }

    /// The items that are held back from someone who should have them, and not for their writer's word.
    pub(super) fn held_without_cause(&self, views: &Views) -> Vec<(usize, usize)> {
        let held =
            views.iter().flat_map(|(&device, view)| view.held.iter().map(move |(&item, held)| (device, item, held)));
        // Someone whom all their friends turn away has nobody to catch up with, and nobody to send to.
        let is_alone = |person| (0..PEOPLE).all(|other| !self.are_friends(person, other));
        let stuck = held.filter(|&(device, item, held)| {
            !held.needs_my_word()
                && !is_alone(self.devices[device].person)
                && !self.is_removed(item, self.devices[device].person)
                && self.has_way_to_owner(item)
        });
        stuck.map(|(device, item, _)| (device, item)).collect()
    }

    /// Whether `device` shows `words` or a version that is no older. Under a post that it lacks, it need not.
    fn shows(&self, views: &Views, device: usize, words: usize) -> bool {
        let (item, shown) = (self.model.words[words].item, &views[&device].shown);
        let is_no_older = |version| version == words || !self.model.follows(words, version);
        match shown.get(&item) {
            Some(shown) => is_no_older(shown.words),
            None => words != item || self.items[&item].under.is_some_and(|post| !shown.contains_key(&post)),
        }
    }

    pub(super) fn check_losses(&mut self, views: &Views) {
        for (device, item) in self.held_without_cause(views) {
            self.fault(format!(
                "held for ever: {}, for {:?}",
                self.describe(item),
                views[&device].held[&item].waits_for
            ));
        }
        let written = self.devices.iter().flat_map(|device| device.past.written.iter().copied());
        for words in Known::from_iter(written).into_iter().filter(|words| !self.void.contains(words)) {
            self.check_arrival(views, words);
        }
        for (&device, view) in views {
            let person = self.devices[device].person;
            for &item in self.devices[device].shown.iter().filter(|&&item| !self.shows(views, device, item)) {
                let owner = self.first_device_of(self.items[&item].owner);
                let is_dropped = self.is_droppable(item) && !views[&owner].shown.contains_key(&item);
                let is_gone = self.is_removed(item, person) || is_dropped || self.is_replaced_for(item, person);
                if !is_gone && !view.held.contains_key(&item) {
                    self.fault(format!("loss: {} no longer shows {}", self.name_of(device), self.describe(item)));
                }
            }
            for (&item, shown) in
                view.shown.iter().filter(|(item, _)| self.model.posts.get(item).is_some_and(|it| it.takes_comments))
            {
                if !shown.can_comment && self.is_tied(item, person) && !self.is_removed(item, person) {
                    self.fault(format!("loss: {} cannot answer {}", self.name_of(device), self.describe(item)));
                }
            }
        }
    }

    /// Whether an edit that need not open for `reader` has erased the words of this post, or of the one above it.
    fn is_replaced_for(&self, item: usize, reader: Person) -> bool {
        let post = self.items[&item].under.unwrap_or(item);
        self.model.words.iter().any(|it| it.place == Place::EditOf(post)) && !self.is_tied(post, reader)
    }

    /// Whether a rotation may have dropped this comment: nobody at hand had it, or its writer may be shut out.
    fn is_droppable(&self, item: usize) -> bool {
        let words = &self.model.words[item];
        matches!(words.place, Place::CommentOn(_) | Place::Tribe(_))
            && (self.items[&item].is_at_risk || !self.is_entitled(item, words.writer))
    }

    fn check_arrival(&self, views: &Views, words: usize) {
        let (number, writer) = (self.model.words[words].item, self.model.words[words].writer);
        let (item, at_writer) = (&self.items[&number], self.devices_of(writer));
        let has_had = |device: &usize| self.devices[*device].past.words.contains(&words);
        let is_held = at_writer.iter().any(|device| views[device].held.contains_key(&number));
        let miss = |device: usize, why: &str| {
            if !self.shows(views, device, words) && !self.is_removed(number, self.devices[device].person) {
                self.fault(format!("loss: {} lacks {}, {why}", self.name_of(device), self.describe(words)));
            }
        };
        // Its writer's device may be gone. What others carry must arrive all the same.
        let is_carried = words == number
            && !self.is_droppable(number)
            && views.keys().any(|device| self.ledger.comments_at_large.contains(&(item.id, *device)));
        let at_owner = self.first_device_of(item.owner);
        if !is_held {
            at_writer
                .iter()
                .filter(|it| has_had(it) && self.devices[**it].past.written.contains(&words))
                .for_each(|&it| miss(it, "which was written there"));
            if self.has_way_to_owner(words) && at_writer.iter().any(has_had) {
                miss(at_owner, "which its writer has sent");
            }
        }
        // Its writer has mended the loss, but might as well have gone away.
        if is_carried
            && matches!(self.model.words[number].place, Place::CommentOn(_))
            && item.meant_ms.len() == 1
            && self.model.lock_outs(writer).is_empty()
            && self.ledger.was_sent_again(item.id)
        {
            self.fault(format!("erased, although a peer at hand had it: {}", self.describe(number)));
        }
        if is_carried && self.has_way_to_owner(words) {
            miss(at_owner, "which a carrier had");
        }
        if views[&at_owner].shown.get(&number).is_some_and(|shown| shown.words == words)
            && !(is_held && writer == item.owner)
        {
            for &device in views.keys().filter(|&&it| self.is_entitled(words, self.devices[it].person)) {
                let is_own_message =
                    self.devices[device].person == writer && item.owner != writer && item.under.is_none();
                // Only the device that wrote a message that expires hands out its key.
                let needs_key =
                    item.expires_at_ms.is_some() && matches!(self.model.words[words].place, Place::MessageTo(_));
                let has_written = |device: &usize| self.devices[*device].past.written.contains(&words);
                let has_source = if needs_key {
                    at_writer.iter().any(has_written)
                } else {
                    !is_own_message || at_writer.iter().any(has_had)
                };
                if has_source {
                    miss(device, "which its owner shows");
                }
            }
        }
    }
}
