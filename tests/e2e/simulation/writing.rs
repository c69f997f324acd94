//! Posting, answering, editing, deleting and writing to someone, at random.

use std::{collections::BTreeSet, time::Duration};

use rand::{
    RngExt,
    seq::{IndexedRandom, IteratorRandom},
};
use twohop_node::{
    Audience, CommentPolicy, Draft, FeedQuery, Life, NewComment, NewFile, NewMessage, Post, Result, Target, Text,
};
use twohop_protocol::record::Kind;

use super::{
    device::Id,
    model::{self, Person, Place, Readers, Words},
    themes::Theme,
    view::number_in,
    voting::poll_for,
    world::{Item, World},
};

/// In seconds.
pub const LIVES: [u64; 3] = [60 * 60, 10 * 24 * 60 * 60, 60 * 24 * 60 * 60];

fn readers_of(audience: Audience) -> Readers {
    match audience {
        Audience::Friends => Readers::Friends,
        Audience::Fof => Readers::FriendsOfFriends,
        _ => Readers::Anyone,
    }
}

/// Worked out here, so that a fault in the product's rule would show.
fn comment_readers(draft: &Draft) -> Readers {
    readers_of(draft.to.audience()).min(match draft.comments {
        Some(CommentPolicy::Friends) => Readers::Friends,
        Some(CommentPolicy::Fof) | None => Readers::FriendsOfFriends,
        _ => Readers::Anyone,
    })
}

/// A text that is about to be written.
struct Writing {
    device: usize,
    number: usize,
    text: String,
    files: Vec<NewFile>,
    _dir: Option<tempfile::TempDir>,
}

impl World {
    /// Its number leads back to the model. A file's contents and description are the text too.
    fn begin(&mut self, device: usize, place: Place, replaces: Option<usize>) -> Writing {
        let (number, writer) = (self.model.words.len(), self.devices[device].person);
        let item = replaces.map_or(number, |earlier| self.model.words[earlier].item);
        let after = self.devices[device].past.heard.clone();
        self.model.words.push(Words { writer, place, item, replaces, after, meant_at: self.model.events.len() });
        self.log(device, format!("writes {}", self.describe(number)));
        let text = format!("words {number}");
        let dir = (replaces.is_none() && self.happens_mostly_in(&[Theme::Choices]))
            .then(|| tempfile::TempDir::new().unwrap());
        let files = dir.iter().map(|dir| {
            let mut file = NewFile::new(dir.path().join("file.txt"));
            std::fs::write(&file.path, &text).unwrap();
            file.alt.clone_from(&text);
            file
        });
        Writing { device, number, files: files.collect(), text, _dir: dir }
    }

    fn add_item(&mut self, writing: &Writing, id: Id, owner: Person, under: Option<usize>, life: Option<Duration>) {
        let Writing { device, number, .. } = *writing;
        let now_ms = self.devices[device].node.now_ms();
        // It may have gone under a gate that a rotation has closed already.
        let is_at_risk = self.ledger.entries.iter().any(|entry| {
            entry.record.header().kind == Kind::ROTATION
                && !self.devices[device].past.records.contains(&entry.record.id())
                && self.is_rotation_over(&entry.record, number)
        });
        let item = Item {
            owner,
            under,
            id,
            round: self.round,
            written_ms: self.now_ms(),
            expires_at_ms: life.map(|life| now_ms + life.as_millis() as u64),
            attached_on: (!writing.files.is_empty()).then_some(device),
            is_probe: false,
            votes: BTreeSet::new(),
            is_at_risk,
            was_received: false,
            meant_ms: Vec::new(),
            deleted_by: BTreeSet::new(),
            may_expire_early: self.devices.iter().any(|it| it.clock_error_ms() > 0),
        };
        if life.is_some() || item.attached_on.is_some() {
            self.log(device, format!("  with {} files, to last {life:?}", writing.files.len()));
        }
        self.items.insert(number, item);
        self.note_written(writing);
    }

    fn note_written(&mut self, writing: &Writing) {
        let past = &mut self.devices[writing.device].past;
        past.words.insert(writing.number);
        past.written.insert(writing.number);
        self.note_meant(self.model.words[writing.number].item);
    }

    pub fn note_meant(&mut self, item: usize) {
        let now_ms = self.now_ms();
        self.items.get_mut(&item).unwrap().meant_ms.push(now_ms);
    }

    fn perhaps_a_life(&mut self) -> Option<Duration> {
        let seconds = *LIVES.choose(&mut self.rng)?;
        self.happens_mostly_in(&[Theme::Time, Theme::Tribes]).then(|| Duration::from_secs(seconds))
    }

    /// Without an `audience` it starts from the default, as every front end does. Returns the item.
    pub fn post(&mut self, device: usize, audience: Option<Audience>, left_out: Option<Person>) -> Result<usize> {
        let (author, node) = (self.devices[device].person, self.devices[device].node.clone());
        let (writing, default) = (self.begin(device, Place::Post, None), node.default_audience()?);
        let mut draft = Draft::new(&writing.text, audience.unwrap_or(default.to));
        draft.comments = CommentPolicy::ALL.choose(&mut self.rng).copied().filter(|_| self.rng.random_bool(0.3));
        draft.not_via = if audience.is_none() { default.left_out() } else { Vec::new() };
        draft.not_via.extend(left_out.map(|friend| self.people[friend].id));
        draft.expires_after = self.perhaps_a_life();
        let post = model::Post {
            author,
            readers: readers_of(draft.to.audience()),
            comment_readers: comment_readers(&draft),
            takes_comments: draft.comments != Some(CommentPolicy::Off),
            left_out: draft.not_via.iter().map(|&id| self.person_with(id)).collect(),
            is_by_default: audience.is_none(),
        };
        self.log(device, format!("  {post:?}"));
        self.model.posts.insert(writing.number, post);
        draft.files = writing.files.clone();
        draft.poll = poll_for(writing.number, &draft);
        let id = node.post(&draft)?;
        self.add_item(&writing, id.0, author, None, draft.expires_after);
        Ok(writing.number)
    }

    pub fn post_to_tribe(&mut self, device: usize, tribe: usize) -> Result<()> {
        let (id, circle) = (self.tribes[tribe].id, self.tribes[tribe].circle);
        let writing = self.begin(device, Place::Tribe(circle), None);
        let mut draft = Draft::new(&writing.text, id);
        draft.expires_after = self.perhaps_a_life();
        draft.files = writing.files.clone();
        draft.poll = poll_for(writing.number, &draft);
        let post = self.devices[device].node.post(&draft)?;
        self.add_item(&writing, post.0, circle.owner(), None, draft.expires_after);
        Ok(())
    }

    pub fn send_message(&mut self, device: usize, to: Person) -> Result<()> {
        let (node, writing) = (self.devices[device].node.clone(), self.begin(device, Place::MessageTo(to), None));
        let own_life = self.perhaps_a_life();
        let life = own_life.map_or(Life::Usual, Life::Limited);
        let id = node.send_message(
            self.people[to].id,
            NewMessage { text: writing.text.clone(), files: writing.files.clone(), life, ..Default::default() },
        )?;
        let usual = self.message_life_on(device, to)?.map(Duration::from_secs);
        self.add_item(&writing, id.0, to, None, own_life.or(usual));
        self.model.usual_messages.extend(own_life.is_none().then_some(writing.number));
        Ok(())
    }

    pub fn delete_a_message(&mut self, device: usize) -> Result<()> {
        let node = self.devices[device].node.clone();
        let Some(message) = node.messages(None, 4)?.into_iter().choose(&mut self.rng) else { return Ok(()) };
        node.delete_message(message.id)?;
        self.item_of(&message.text).into_iter().for_each(|item| self.note_deletion(device, item));
        Ok(())
    }

    pub fn note_deletion(&mut self, device: usize, item: usize) {
        self.log(device, format!("deletes {}", self.describe(item)));
        self.devices[device].past.deleted.insert(item);
        self.items.get_mut(&item).unwrap().deleted_by.insert(self.devices[device].person);
    }

    pub fn comment(&mut self, device: usize, post: &Post, on: Target) -> Result<()> {
        let under = self.item_of(&post.text).unwrap();
        let place = if post.tribe.is_some() { self.model.words[under].place } else { Place::CommentOn(under) };
        self.ledger.posts.insert(post.id, under);
        let writing = self.begin(device, place, None);
        let text = format!("{} @p{}", writing.text, self.rng.random_range(0..8));
        let id = self.devices[device].node.comment(on, NewComment { text, files: writing.files.clone(), key: None })?;
        self.add_item(&writing, id.0, self.items[&under].owner, Some(under), None);
        Ok(())
    }

    pub fn edit(&mut self, device: usize, target: Target, shown: &Text) -> Result<()> {
        let earlier = number_in(shown).unwrap();
        let place = match self.model.words[earlier].place {
            Place::Post => Place::EditOf(earlier),
            place => place,
        };
        let writing = self.begin(device, place, Some(earlier));
        self.devices[device].node.edit(target, &writing.text)?;
        self.note_written(&writing);
        Ok(())
    }

    pub fn widen_a_post(&mut self, device: usize) -> Result<()> {
        let posts = self.posts_on(device, self.devices[device].node.id()).into_iter();
        let Some(post) = posts.filter(|post| post.tribe.is_none()).choose(&mut self.rng) else { return Ok(()) };
        let item = self.item_of(&post.text).unwrap();
        self.log(device, format!("widens {item}"));
        self.devices[device].node.rotate_gate(post.id, true)?;
        self.ledger.posts.insert(post.id, item);
        self.devices[device].past.to_widen.insert(post.id);
        Ok(())
    }

    pub fn in_a_thread(&mut self, device: usize) -> Result<()> {
        let node = self.devices[device].node.clone();
        let mut posts = node.feed(&FeedQuery::default())?;
        let action = self.rng.random_range(0..18);
        posts.retain(|post| if action < 6 { post.author == node.id() } else { post.can_comment });
        // Half of the talk is under the newest posts, which not every device has yet.
        posts.truncate(if self.rng.random() { 3 } else { usize::MAX });
        let Some(post) = posts.into_iter().choose(&mut self.rng) else { return Ok(()) };
        let mut comments = node.conversation(post.id)?.thread;
        comments.retain(|it| !(6..10).contains(&action) || it.author == node.id());
        let comments = comments.into_iter().map(|it| (Target::Comment(it.id), it.text));
        let (target, text) =
            comments.chain([(Target::Post(post.id), post.text.clone())]).choose(&mut self.rng).unwrap();
        match action {
            0..4 => self.edit(device, Target::Post(post.id), &post.text),
            4 => {
                self.log(device, format!("rotates the gate of {}", self.item_of(&post.text).unwrap()));
                node.rotate_gate(post.id, false).map(drop)
            }
            5..8 => node.delete(target).map(|()| self.note_deletion(device, self.item_of(&text).unwrap())),
            8 | 9 if target != Target::Post(post.id) => self.edit(device, target, &text),
            10 => node.react(target, "👍").and_then(|_| self.vote(device, &post)),
            11..14 => self.comment(device, &post, target).and_then(|()| self.vote(device, &post)),
            _ => self.comment(device, &post, target),
        }
    }
}
