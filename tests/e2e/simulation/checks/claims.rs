//! What a device says is true: "delivered", "deleted", "expires", "held" and "newest".

use twohop_node::{Delivery, FeedQuery, HeldKind, News, RecordId};

use super::Views;
use crate::simulation::{
    model::{
        Place,
        choices::{FOR_EVER, Subject},
        readers::Reader,
    },
    world::{DAY, World},
};

impl World {
    pub(super) fn check_claims(&self, views: &Views) {
        self.check_nothing_old_was_sealed();
        for &device in views.keys() {
            self.check_messages(views, device);
            self.check_gone(views, device);
            self.check_order(device);
        }
    }

    /// A message's life starts when it is sealed, which for one that was held back is later than it was written.
    pub(super) fn note_late_messages(&mut self, views: &Views) {
        for (number, shown) in views.values().flat_map(|view| &view.shown) {
            let item = self.items.get_mut(number).unwrap();
            if let Some(life) = shown.life.filter(|_| shown.id != item.id)
                && let Some(entry) = self.ledger.entry(RecordId(shown.id))
            {
                item.expires_at_ms = Some(entry.dated_ms + life * 1000);
            }
        }
    }

    fn check_messages(&self, views: &Views, device: usize) {
        let person = self.devices[device].person;
        for (&number, shown) in &views[&device].shown {
            let (item, words) = (&self.items[&number], &self.model.words[number]);
            let Place::MessageTo(to) = words.place else { continue };
            let (is_delivered, what) = (shown.state == Some(Delivery::Delivered), self.describe(number));
            if person == to {
                // Only a device's own keys open a message that expires, so the keyholder has not tried this one.
                self.check_reader(Reader { person, theft: None }, number, RecordId(shown.id));
                let known = &self.ledger.entry(RecordId(shown.id)).unwrap().sealing.left_after;
                let limit = self.model.limit(words.writer, Subject::MessageLife(to), known).unwrap_or(FOR_EVER);
                if self.model.usual_messages.contains(&number) && shown.life.unwrap_or(FOR_EVER) > limit {
                    self.fault(format!("life: {what} lasts {:?} s, and not at most {limit}", shown.life));
                }
            } else if is_delivered && !item.was_received && !self.is_removed(number, words.writer) {
                self.fault(format!("delivered, but never shown to its recipient: {what}"));
            } else if !is_delivered
                && (shown.state != Some(Delivery::WithoutFiles)
                    || views[&self.first_device_of(to)]
                        .shown
                        .get(&number)
                        .is_some_and(|it| it.files.iter().all(|file| file.held)))
                && device == self.first_device_of(person)
                && views[&self.first_device_of(to)].shown.contains_key(&number)
                && self.are_friends(person, to)
            {
                self.fault(format!("{:?}, but its recipient shows it: {what}", shown.state));
            }
        }
    }

    /// Whether `device` must have heard that the item was deleted, or must see that it has expired.
    fn why_gone(&self, views: &Views, number: usize, device: usize) -> Option<&'static str> {
        let (item, words, viewer) = (&self.items[&number], &self.model.words[number], self.devices[device].person);
        let is_message = matches!(words.place, Place::MessageTo(_));
        let is_deleted = views.keys().map(|&it| &self.devices[it]).any(|deleter| {
            let reaches_owner = deleter.person == item.owner || self.has_way_to_owner(number);
            let reaches_viewer =
                reaches_owner && self.is_entitled(number, viewer) && !(is_message && deleter.person == item.owner);
            // A replacement of stolen keys may void a deletion.
            let is_void = self.model.lock_outs(deleter.person).iter().any(|&at| at >= words.meant_at);
            let people = [viewer, item.owner, deleter.person];
            let is_cut = self
                .blocks
                .iter()
                .any(|(pair, &round)| round >= item.round && pair.iter().all(|it| people.contains(it)));
            deleter.past.deleted.contains(&number)
                && !is_void
                && !is_cut
                && (deleter.person == viewer || reaches_viewer)
        });
        match item.expires_at_ms {
            Some(at_ms) if at_ms <= self.now_ms() => Some("expired"),
            _ if is_deleted => Some("deleted"),
            _ => self
                .why_gone(views, item.under?, device)
                .filter(|&why| why == "expired" || !matches!(words.place, Place::Tribe(_))),
        }
    }

    fn check_gone(&self, views: &Views, device: usize) {
        let (view, name) = (&views[&device], self.name_of(device));
        let notified =
            self.devices[device].node.notifications(usize::MAX).unwrap().into_iter().filter_map(|it| match it.news {
                News::Reply { text, .. }
                | News::Message { text, .. }
                | News::Thread { text, .. }
                | News::TribePost { text, .. }
                | News::Edit { text, .. }
                | News::Mention { text, .. } => self.item_of(&text),
                _ => None,
            });
        let places = (view.shown.keys().map(|&it| (it, "shows")))
            .chain(view.held.keys().map(|&it| (it, "holds back")))
            .chain(notified.map(|it| (it, "has a notification of")));
        for (item, verb) in places {
            let is_yet_to_live = view.held.get(&item).is_some_and(|held| held.kind == HeldKind::Message);
            if let Some(why) = self.why_gone(views, item, device).filter(|&why| why != "expired" || !is_yet_to_live) {
                self.fault(format!("{why}, but {name} {verb} {}", self.describe(item)));
            }
        }
        let stored = self.devices[device].stored_records();
        for &number in self.devices[device].shown.iter().filter(|it| stored.contains(&self.items[it].id)) {
            if let Some(why) = self.why_gone(views, number, device) {
                self.fault(format!("{why}, but {name} stores {}", self.describe(number)));
            }
        }
    }

    /// Whatever a clock said when they arrived, posts that are rightly dated come newest first.
    fn check_order(&self, device: usize) {
        let mut posts = self.devices[device].node.feed(&FeedQuery::default()).unwrap();
        posts.retain(|post| {
            post.tribe.is_none()
                && self.item_of(&post.text).is_some_and(|it| self.items[&it].written_ms == post.created_at_ms)
        });
        if let Some(pair) = posts.windows(2).find(|pair| pair[0].created_at_ms < pair[1].created_at_ms) {
            let (name, older, newer) = (self.name_of(device), pair[0].text.raw(), pair[1].text.raw());
            self.fault(format!("order: {name} shows {older} above the newer {newer}"));
        }
    }

    /// A comment that has been held back for over a week goes out only at its writer's word.
    fn check_nothing_old_was_sealed(&self) {
        for (&number, item) in &self.items {
            let writer = self.model.words[number].writer;
            // A device cannot tell a comment's age by a wrong clock.
            if self.wrong_clocks.values().any(|&device| self.devices[device].person == writer) {
                continue;
            }
            let mut times = item.meant_ms.clone();
            for sealed_ms in self.ledger.times_of_sealing(item.id) {
                if !times.iter().any(|&then_ms| (then_ms..=then_ms + 7 * DAY).contains(&sealed_ms)) {
                    self.fault(format!("sealed after a week, without its writer's word: {}", self.describe(number)));
                }
                times.push(sealed_ms);
            }
        }
    }
}
