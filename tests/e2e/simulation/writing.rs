//! Posting, answering, editing, deleting and writing to someone, at random.

use std::time::Duration;

use rand::{
    RngExt,
    seq::{IndexedRandom, IteratorRandom},
};
use twohop_node::{Audience, CommentPolicy, Draft, FeedQuery, Life, NewFile, Post, Result, Target};

use super::{
    model::{self, Person, Place, Readers},
    world::World,
};

fn readers_of(audience: Option<Audience>) -> Readers {
    match audience {
        Some(Audience::Friends) => Readers::Friends,
        Some(Audience::Fof) => Readers::FriendsOfFriends,
        _ => Readers::Anyone,
    }
}

/// Worked out here, so that a fault in the product's rule would show.
fn comment_readers(post: &Post) -> Readers {
    match (post.audience, post.comment_policy) {
        (Audience::Friends, _) | (_, CommentPolicy::Friends) => Readers::Friends,
        (Audience::Fof, _) | (_, CommentPolicy::Fof) => Readers::FriendsOfFriends,
        _ => Readers::Anyone,
    }
}

impl World {
    /// Its contents and its description are `text`.
    fn perhaps_a_file(&mut self, text: &str) -> (tempfile::TempDir, Vec<NewFile>) {
        let dir = tempfile::TempDir::new().unwrap();
        let mut file = NewFile::new(dir.path().join("file.txt"));
        std::fs::write(&file.path, text).unwrap();
        file.alt = text.to_owned();
        (dir, Vec::from_iter(self.rng.random_bool(0.15).then_some(file)))
    }

    fn perhaps_a_life(&mut self) -> Option<Duration> {
        let seconds = *[1, 60 * 60, 10 * 24 * 60 * 60].choose(&mut self.rng)?;
        self.rng.random_bool(0.12).then(|| Duration::from_secs(seconds))
    }

    pub fn post(&mut self, device: usize, audience: Audience, left_out: Option<Person>) -> Result<()> {
        let (author, node, number) =
            (self.devices[device].person, self.devices[device].node.clone(), self.model.posts.len());
        self.model.posts.push(model::Post {
            author,
            round: self.model.round(),
            left_out,
            settled: None,
            widened: Vec::new(),
        });
        let mut draft = Draft::new(self.words(device, Place::Post(number, readers_of(Some(audience)))), audience);
        draft.comments = CommentPolicy::ALL.choose(&mut self.rng).copied().filter(|_| self.rng.random_bool(0.3));
        draft.not_via.extend(left_out.map(|friend| self.people[friend].id));
        let (_dir, files) = self.perhaps_a_file(draft.text.raw());
        draft.expires_after = self.perhaps_a_life();
        let (id, _) = node.post_with(&draft, &files)?;
        self.expiring.extend(draft.expires_after.map(|life| (id.0, node.now_ms() + life.as_millis() as u64)));
        self.posts.insert(id, number);
        self.add_item(id.0, author, author, None);
        Ok(())
    }

    pub fn post_to_tribe(&mut self, device: usize, tribe: usize) -> Result<()> {
        let (text, (id, founder, _)) = (self.words(device, Place::Tribe(tribe)), self.tribes[tribe]);
        let (_dir, files) = self.perhaps_a_file(&text);
        let (post, _) = self.devices[device].node.post_with(&Draft::to_tribe(text, id), &files)?;
        self.add_item(post.0, founder, self.devices[device].person, None);
        Ok(())
    }

    pub fn send_message(&mut self, device: usize, to: Person) -> Result<()> {
        let (text, from) = (self.words(device, Place::Message(to)), self.devices[device].person);
        let (_dir, files) = self.perhaps_a_file(&text);
        let (node, life) = (self.devices[device].node.clone(), self.perhaps_a_life());
        let (id, _) =
            node.send_message_with(self.people[to].id, &text, &files, life.map_or(Life::Usual, Life::Limited))?;
        self.expiring.extend(life.map(|life| (id.0, node.now_ms() + life.as_millis() as u64)));
        self.add_item(id.0, from, from, None);
        if let Some(old) = node.messages(None, 3)?.first().filter(|_| self.rng.random_bool(0.15)) {
            node.delete_message(old.id)?;
            self.deleted.insert(old.id.0);
        }
        Ok(())
    }

    /// Where a comment on `post` lies.
    fn place_under(&self, post: &Post) -> Place {
        match &post.tribe {
            Some(name) => Place::Tribe(name.as_str().parse().unwrap()),
            None => Place::Thread(self.posts[&post.id], comment_readers(post)),
        }
    }

    pub fn comment(&mut self, device: usize, post: &Post, on: Target) -> Result<()> {
        let text = self.words(device, self.place_under(post));
        let ((_dir, files), text) = (self.perhaps_a_file(&text), format!("{text} @p{}", self.rng.random_range(0..20)));
        let (id, _) = self.devices[device].node.comment_with(on, &text, &files)?;
        self.add_item(id.0, self.items[&post.id.0].owner, self.devices[device].person, Some(post.id.0));
        Ok(())
    }

    pub fn edit(&mut self, device: usize, post: &Post, target: Target) -> Result<String> {
        let place = match target {
            Target::Post(id) if post.tribe.is_none() => Place::Thread(self.posts[&id], readers_of(Some(post.audience))),
            _ => self.place_under(post),
        };
        let text = self.words(device, place);
        self.devices[device].node.edit(target, &text).map(|()| text)
    }

    /// Many tries are refused, as a target is someone else's or closed.
    pub fn in_a_thread(&mut self, device: usize) -> Result<()> {
        let node = self.devices[device].node.clone();
        let mut posts = node.feed(&FeedQuery::default())?;
        let action = self.rng.random_range(0..16);
        posts.retain(|post| action >= 6 || post.author == node.id());
        let Some(post) = posts.into_iter().choose(&mut self.rng) else { return Ok(()) };
        let comments = node.conversation(post.id)?.thread.into_iter().map(|it| Target::Comment(it.id));
        let target = comments.chain([Target::Post(post.id)]).choose(&mut self.rng).unwrap();
        println!("  {action} on {target} of {}", post.id);
        match action {
            0..3 => self.edit(device, &post, Target::Post(post.id)).map(drop),
            3 => node.rotate_gate(post.id, false).map(drop),
            4 => node.rotate_gate(post.id, true).map(|_| {
                let round = self.model.round();
                self.model.posts[self.posts[&post.id]].widened.push(round);
            }),
            5 | 6 => node.delete(target).map(|()| {
                self.deleted.insert(match target {
                    Target::Post(id) => id.0,
                    Target::Comment(id) => id.0,
                });
            }),
            7 => self.edit(device, &post, target).map(drop),
            8 => node.react(target, "👍").map(drop),
            _ => self.comment(device, &post, target),
        }
    }
}
