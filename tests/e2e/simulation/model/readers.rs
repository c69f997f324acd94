//! Who may read a record. Someone who was shut out is excused only if the device that sent it could not have known.

use super::{
    Circle, Known, Model, Person, Place, Post, Readers, Sealing, What, Words,
    choices::{Choice, Effect, Subject},
};

/// A person, or someone who has stolen their keys.
#[derive(Debug, Clone, Copy)]
pub struct Reader {
    pub person: Person,
    pub theft: Option<Theft>,
}

/// The first events after a theft that answer it.
#[derive(Debug, Clone, Copy, Default)]
pub struct Theft {
    pub lock_out: Option<usize>,
    pub heal: Option<usize>,
}

/// How the post that a record belongs to went out, and each widening of it.
pub struct Gates<'a> {
    pub first: &'a Sealing,
    pub widenings: &'a [Sealing],
}

/// What one device of `person` had heard.
#[derive(Clone, Copy)]
struct View<'a> {
    person: Person,
    known: &'a Known,
}

/// Whether one reader may open one gate.
struct Question<'a> {
    model: &'a Model,
    reader: Reader,
    writer: Person,
    sealing: &'a Sealing,
    /// Admissions before this event count, however little they reach back.
    at: usize,
    /// In a thread, whose gate is older than the record: its author.
    thread_of: Option<Person>,
}

impl Model {
    /// The newest keys of `circle` among `known`, and their epoch. Keys from before a lock-out are dead.
    fn newest_keys<'a>(&self, circle: Circle, known: impl Iterator<Item = &'a usize>) -> (u32, Vec<usize>) {
        let (mut keys, mut lock_out) = (Vec::new(), None);
        for &at in known.filter(|&&at| self.events[at].by == circle.owner()) {
            match self.events[at].what {
                What::NewKey { circle: of, epoch } if of == circle => keys.push((epoch, at)),
                What::LockOut => lock_out = lock_out.max(Some(at)),
                _ => {}
            }
        }
        let is_live = |key: &(u32, usize)| lock_out.is_none_or(|lock_out| self.has_seen(key.1, lock_out));
        if keys.iter().any(is_live) {
            keys.retain(is_live);
        }
        let newest = keys.iter().map(|key| key.0).max().unwrap_or(0);
        (newest, keys.into_iter().filter(|key| key.0 == newest).map(|key| key.1).collect())
    }

    /// `gates` is for a post on a wall and all that belongs to it.
    pub fn may_read(&self, reader: Reader, words: &Words, sealing: &Sealing, gates: Option<Gates<'_>>) -> bool {
        let now = Question { model: self, reader, writer: words.writer, sealing, at: sealing.at, thread_of: None };
        if reader.person == words.writer && reader.theft.is_none() {
            return true;
        }
        let post = match words.place {
            Place::MessageTo(to) => return now.may_read_message(to),
            Place::Tribe(tribe) => return Question { at: words.meant_at, ..now }.holds_key(tribe),
            Place::Post => &self.posts[&words.item],
            Place::EditOf(post) | Place::CommentOn(post) => &self.posts[&post],
        };
        let readers = if matches!(words.place, Place::CommentOn(_)) { post.comment_readers } else { post.readers };
        let Gates { first, widenings } = gates.unwrap();
        let opens = |sealing: &Sealing, keeps_to_default| {
            let then = Question { writer: post.author, sealing, at: sealing.at, ..now };
            then.is_in_audience(post, readers, keeps_to_default)
        };
        let was_let_in = opens(first, post.is_by_default) || widenings.iter().any(|it| opens(it, true));
        // A widening hands over all that its device has or gets of the earlier gates.
        let is_handed_over = widenings.iter().any(|it| !self.was_sealed_after(sealing, it) && opens(it, true));
        let in_thread = Question { thread_of: Some(post.author), ..now };
        was_let_in && (words.place == Place::Post || is_handed_over || in_thread.is_in_audience(post, readers, false))
    }

    /// Whether the writer of a record had been told of all that the author knew at a `widening`, and of more.
    fn was_sealed_after(&self, record: &Sealing, widening: &Sealing) -> bool {
        let mut views = record.told.iter().chain([&record.sealed_after]);
        record.at > widening.at && views.any(|it| it.is_superset(&widening.sealed_after))
    }
}

impl Question<'_> {
    fn may_read_message(&self, to: Person) -> bool {
        let Sealing { sealed_after, left_after, .. } = self.sealing;
        let is_blocked = self.model.limit(self.writer, Subject::NotBlocked(to), left_after).is_some();
        let is_locked_out = self.reader.theft.is_some_and(|theft| {
            theft.lock_out.is_some_and(|it| left_after.contains(&it))
                || theft.heal.is_some_and(|it| sealed_after.contains(&it))
        });
        !is_locked_out && (self.reader.person == self.writer || (self.reader.person == to && !is_blocked))
    }

    fn is_in_audience(&self, post: &Post, readers: Readers, keeps_to_default: bool) -> bool {
        let is_ruled_out =
            |subject| keeps_to_default && self.model.limit(post.author, subject, &self.sealing.left_after).is_some();
        let mine = Circle::Friends(post.author);
        let reads_through = |friend: Person| {
            let friend_alone = Question { reader: Reader { person: friend, theft: None }, ..*self };
            friend != post.author
                && !post.left_out.contains(&friend)
                && !is_ruled_out(Subject::CircleOf(friend))
                && friend_alone.holds_key(mine)
                && self.holds_key(Circle::Friends(friend))
        };
        // The default says who reads a post. Who may answer a public one is the post's own choice.
        let is_far = readers == Readers::FriendsOfFriends
            && (post.readers == Readers::Anyone || !is_ruled_out(Subject::FarDefault));
        readers == Readers::Anyone || self.holds_key(mine) || (is_far && (0..super::PEOPLE).any(reads_through))
    }

    /// The views from which the writer could tell that a key of `circle` must not be used.
    fn views(&self, circle: Circle) -> Vec<View<'_>> {
        let own = View { person: self.writer, known: &self.sealing.left_after };
        let Some(author) = self.thread_of else { return vec![own] };
        let mut views = Vec::from_iter(self.sealing.told.iter().map(|known| View { person: author, known }));
        // Nobody but the author knows which of their friends' keys a gate has.
        if self.writer == author || [self.writer, author].contains(&circle.owner()) {
            views.push(own);
        }
        // A device that lacked the newest key cannot speak for it.
        let newest = self.model.newest_keys(circle, views.iter().flat_map(|view| view.known)).1;
        views.retain(|view| newest.iter().all(|key| view.known.contains(key)));
        views
    }

    /// Whether `view` has a key of `circle` that was made knowing of `event`, and none as new that was not.
    fn has_key_since(&self, view: View<'_>, circle: Circle, event: usize, also: Option<usize>) -> bool {
        let keys = self.model.newest_keys(circle, view.known.iter()).1;
        let knew = |&key: &usize| [event].into_iter().chain(also).all(|it| self.model.has_seen(key, it));
        match circle {
            Circle::Friends(_) => !keys.is_empty() && keys.iter().all(knew),
            // A tribe's generations have no order, and a removal wins between them.
            Circle::Tribe { .. } => keys.iter().any(knew),
        }
    }

    fn holds_key(&self, circle: Circle) -> bool {
        let (model, person, views) = (self.model, self.reader.person, self.views(circle));
        let lock_out = self.reader.theft.and_then(|theft| theft.lock_out);
        // Whoever has locked a thief out knows that the thief has every key that they had.
        let writer_has_locked_out = lock_out.is_some_and(|it| self.sealing.left_after.contains(&it))
            && (self.writer == person || self.thread_of == Some(person));
        if person == circle.owner() {
            return !writer_has_locked_out && lock_out.is_none_or(|it| views.iter().all(|v| !v.known.contains(&it)));
        }
        let known = self.sealing.told.iter().flat_map(|it| it.iter()).chain(self.sealing.sealed_after.iter());
        let epoch = model.newest_keys(circle, known).0;
        let choices = model.choices(circle.owner(), Subject::Seat(circle, person));
        choices.iter().any(|&(admission, choice)| {
            let Effect::Admits { from_epoch } = choice.effect else { return false };
            let is_locked_out = lock_out.is_some_and(|lock_out| {
                let knows = |&view: &View<'_>| {
                    (view.person == circle.owner() && view.known.contains(&lock_out) && view.known.contains(&admission))
                        || self.has_key_since(view, circle, lock_out, self.thread_of.map(|_| admission))
                };
                model.has_seen(admission, lock_out)
                    || (writer_has_locked_out && admission < lock_out)
                    || views.iter().any(knows)
            });
            (admission < self.at || from_epoch <= epoch)
                && !is_locked_out
                && !choices.iter().any(|&(at, _)| self.undoes(at, admission, circle, &choices, &views))
        })
    }

    fn undoes(&self, at: usize, admission: usize, circle: Circle, all: &[(usize, Choice)], views: &[View<'_>]) -> bool {
        let model = self.model;
        let What::Choice(Choice { effect: Effect::ShutsOut { keeps_gates, is_thorough }, is_doubtful: false, .. }) =
            model.events[at].what
        else {
            return false;
        };
        let is_in_old_gate = self.thread_of.is_some();
        let is_overruled =
            model.has_seen(admission, at) || (!model.has_seen(at, admission) && model.is_lifted(at, all));
        if is_overruled || (keeps_gates && is_in_old_gate) {
            return false;
        }
        // The grant had not left when its device heard of this, and so must never have.
        let was_stopped = matches!(circle, Circle::Friends(_))
            && !model.has_seen(at, admission)
            && model.events[admission].left_after.as_ref().is_some_and(|known| known.contains(&at));
        let knows = |&view: &View<'_>| {
            let has_heard = view.person == circle.owner() && view.known.contains(&at);
            (has_heard && (is_thorough || view.known.contains(&admission)))
                || self.has_key_since(view, circle, at, (is_in_old_gate && !is_thorough).then_some(admission))
        };
        was_stopped || views.iter().any(knows)
    }
}
