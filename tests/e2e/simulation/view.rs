//! What a device shows its user, by the numbers in the texts.

use std::collections::BTreeMap;

use twohop_node::{Attached, Delivery, FeedQuery, Held, PersonaId, Post, RecordId, Text};

use super::{device::Id, model::Place, world::World};

/// The place in the model of the words that `text` starts with.
pub fn number_in(text: &Text) -> Option<usize> {
    text.raw().strip_prefix("words ")?.split_whitespace().next()?.parse().ok()
}

pub struct Shown {
    pub id: Id,
    /// Which version.
    pub words: usize,
    pub files: Vec<Attached>,
    pub can_comment: bool,
    pub state: Option<Delivery>,
    /// For a message that expires, in seconds.
    pub life: Option<u64>,
}

/// Both by item.
#[derive(Default)]
pub struct View {
    pub shown: BTreeMap<usize, Shown>,
    pub held: BTreeMap<usize, Held>,
}

impl World {
    /// Strangers' and muted people's too, but none whose words are replaced by an edit that does not open there.
    pub fn posts_on(&self, device: usize, author: PersonaId) -> Vec<Post> {
        let mut query = FeedQuery::default();
        query.author = Some(author);
        let posts = self.devices[device].node.feed(&query).unwrap().into_iter();
        posts.filter(|post| !post.is_unsent && post.text.raw() != twohop_protocol::post::REPLACED).collect()
    }

    pub fn item_of(&self, text: &Text) -> Option<usize> {
        number_in(text).map(|words| self.model.words[words].item)
    }

    pub fn view_of(&self, device: usize) -> View {
        let (node, mut view) = (&self.devices[device].node, View::default());
        let mut show = |id, text: &Text, files, can_comment, state, life| {
            let Some(words) = number_in(text) else { return };
            let item = self.model.words[words].item;
            if !self.items.contains_key(&item) {
                self.fault(format!("refused, yet shown: {}", self.describe(words)));
            } else if view.shown.insert(item, Shown { id, words, files, can_comment, state, life }).is_some() {
                self.fault(format!("shown twice: {}", self.describe(words)));
            }
        };
        for post in self.people.iter().flat_map(|author| self.posts_on(device, author.id)) {
            let comments = if post.comments > 0 { node.conversation(post.id).unwrap().thread } else { Vec::new() };
            self.check_votes(device, &post, &comments);
            comments.into_iter().for_each(|it| show(it.id.0, &it.text, it.attachments, false, None, None));
            show(post.id.0, &post.text, post.attachments, post.can_comment, None, None);
        }
        for message in node.messages(None, usize::MAX).unwrap() {
            let life = message.expires_at_ms.map(|at_ms| at_ms.saturating_sub(message.created_at_ms) / 1000);
            show(message.id.0, &message.text, message.attachments, false, message.state, life);
        }
        view.held = self.held_on(device);
        view
    }

    /// A message may be gone again by the end of the round, so this looks whenever letters arrive.
    pub fn note_received_messages(&mut self, device: usize) {
        let place = Place::MessageTo(self.devices[device].person);
        if self.items.iter().all(|(&number, item)| item.was_received || self.model.words[number].place != place) {
            return;
        }
        for message in self.devices[device].node.messages(None, usize::MAX).unwrap() {
            let Some(number) = number_in(&message.text).filter(|&it| self.model.words[it].place == place) else {
                continue;
            };
            self.items.entry(number).and_modify(|item| item.was_received = true);
        }
    }

    pub fn describe(&self, words: usize) -> String {
        let it = &self.model.words[words];
        let item = self.items.get(&it.item);
        let id = item.map_or(String::new(), |item| format!(", {}", RecordId(item.id).short()));
        let under = item.and_then(|item| item.under).map_or(String::new(), |post| format!(" under {post}"));
        let edit = if it.replaces.is_some() { format!(", an edit of {}", it.item) } else { String::new() };
        format!("words {words} of p{} ({:?}{under}{edit}{id})", it.writer, it.place)
    }
}
