//! What must hold at the end of each round: nobody reads too much, and nothing is gone.

use std::collections::{BTreeMap, BTreeSet};

use twohop_node::{Attached, Audience, CommentPolicy, Post, RecordId};
use twohop_protocol::{
    record::{Kind, Topic},
    thread::Rotation,
};

use super::{
    device::Id,
    keyholder::{Holds, open_all, open_with},
    model::Person,
    world::{KEEPER, PEOPLE, World},
};

impl World {
    /// Each person, with the seeds of all the devices that they ever had, and each thief.
    pub fn check_leaks(&self) {
        let people = (0..=KEEPER).map(|person| {
            let devices = self.devices.iter().filter(|device| device.person == person);
            (person, devices.flat_map(|device| device.seeds(device.vault_key()).unwrap()).collect(), None)
        });
        let thieves = self
            .thieves
            .iter()
            .map(|thief| (thief.victim, thief.seeds.clone(), Some((thief.until, thief.healed, thief.is_let_in))));
        for (person, seeds, thief) in people.chain(thieves) {
            for (at, text) in open_all(self.people[person].id, &seeds, &self.records) {
                let Some(number) = text.raw().strip_prefix("words ").and_then(|it| it.split_whitespace().next()) else {
                    continue;
                };
                let (words, round) = (&self.model.words[number.parse::<usize>().unwrap()], self.record_rounds[at]);
                let may = match thief {
                    None => self.model.may_read(person, words, round),
                    Some((until, healed, is_let_in)) => {
                        self.model.thief_may_read(until, healed, words, round)
                            || (is_let_in && self.model.may_read(person, words, round))
                    }
                };
                let (record, floor) = (&self.records[at], self.model.floor_of(words, round));
                assert!(
                    may,
                    "leak: {person} (thief: {thief:?}) opens {record:?} of rounds {floor} to {round}, {number}: {words:?}"
                );
            }
        }
    }

    /// The posts that `device` shows, and the ids of those, their comments and its messages.
    fn view_of(&self, device: usize) -> (Vec<Post>, BTreeSet<Id>) {
        let device = &self.devices[device];
        let posts: Vec<_> = self.people.iter().flat_map(|author| device.posts_by(author.id)).collect();
        let mut ids: BTreeSet<_> = device.node.messages(None, usize::MAX).unwrap().iter().map(|it| it.id.0).collect();
        for post in &posts {
            ids.insert(post.id.0);
            if post.comments > 0 {
                ids.extend(device.node.conversation(post.id).unwrap().thread.iter().map(|comment| comment.id.0));
            }
        }
        (posts, ids)
    }

    pub fn check_rebuild(&self, device: usize) {
        let before = self.view_of(device).1;
        self.devices[device].node.rebuild().unwrap();
        assert_eq!(self.view_of(device).1, before, "a rebuild has changed what device {device} shows");
    }

    /// No device keeps the record of something expired that it has shown.
    pub fn check_expiry(&self) {
        for number in (0..PEOPLE).flat_map(|person| self.devices_of(person)) {
            let (device, now_ms) = (&self.devices[number], self.devices[number].node.now_ms());
            let (shown, held) = (self.view_of(number).1, device.held());
            for (id, _) in self.expiring.iter().filter(|&(_, &at_ms)| at_ms <= now_ms) {
                let is_kept = shown.contains(id) || (device.shown.contains(id) && held.contains(id));
                assert!(!is_kept, "device {number} keeps {} past its time", RecordId(*id));
            }
        }
    }

    /// Every X25519 secret together opens no more than no key at all.
    pub fn check_quantum_leaks(&self) {
        let public = open_all(self.people[0].id, &[], &self.records).len();
        for person in 0..PEOPLE {
            let devices = self.devices.iter().filter(|device| device.person == person);
            let seeds: Vec<_> = devices.flat_map(|device| device.seeds(device.vault_key()).unwrap()).collect();
            assert_eq!(
                open_with(self.people[person].id, &seeds, Holds::X25519, &self.records).len(),
                public,
                "{person}"
            );
        }
    }

    /// Whether `viewer` may go without the item because of something that somebody chose.
    fn is_removed(&self, id: &Id, viewer: Person) -> bool {
        let item = &self.items[id];
        let people = [viewer, item.owner, item.writer];
        self.deleted.contains(id)
            || self.expiring.get(id).is_some_and(|&at_ms| people.iter().any(|&it| self.clock(it).now_ms() >= at_ms))
            || self.blocks.iter().any(|(by, whom)| people.contains(by) && people.contains(whom))
            || item.under.is_some_and(|post| self.is_removed(&post, viewer))
    }

    /// Whether the item's writer has recovered, and `device` no longer gets their wall to see that.
    fn missed_recovery(&self, device: usize, id: &Id) -> bool {
        let writer = &self.people[self.items[id].writer];
        let known = self.devices[device].node.key_history(writer.id);
        writer.first_decision > 0 && known.is_ok_and(|known| known.entries.len() < writer.key_changes)
    }

    fn is_at_risk(&self, id: &Id) -> bool {
        let item = &self.items[id];
        item.is_at_risk || !item.is_settled || item.under.is_some_and(|post| self.is_at_risk(&post))
    }

    pub async fn check_losses(&mut self) {
        let on = (0..PEOPLE).flat_map(|person| self.devices_of(person));
        let views: BTreeMap<_, _> = on.map(|device| (device, self.view_of(device))).collect();
        for (&number, (posts, ids)) in &views {
            let (device, person) = (&self.devices[number], self.devices[number].person);
            let first = self.devices_of(person)[0];
            for id in device.shown.difference(ids) {
                assert!(
                    self.is_removed(id, person) || self.is_at_risk(id),
                    "loss: device {number} no longer shows {}",
                    RecordId(*id)
                );
            }
            for id in (ids ^ &views[&first].1).iter().filter(|id| self.items[*id].owner == person) {
                let is_unproven = [number, first].iter().any(|&it| self.missed_recovery(it, id));
                // Only a device that gets the writer's wall learns which of their comments are void.
                let writer = self.people[self.items[id].writer].id;
                let sibling = &self.devices[first];
                let (shows, hides) = if ids.contains(id) { (device, sibling) } else { (sibling, device) };
                let is_void_at_one = self.items[id].writer != person
                    && hides.applied_cut(writer).is_some_and(|cut| shows.applied_cut(writer) != Some(cut));
                assert!(
                    self.is_removed(id, person) || is_unproven || is_void_at_one,
                    "loss: device {number} and its sibling differ in {}",
                    RecordId(*id)
                );
            }
            let settings = |device: usize| {
                let node = &self.devices[device].node;
                (node.default_audience().unwrap().to, node.default_audience().unwrap().left_out())
            };
            assert_eq!(settings(number), settings(first), "device {number} has another default");
            self.check_reach(number, posts, &views);
            self.check_own_posts(number, posts);
        }
        self.check_files(&views).await;
        self.remember(views);
    }

    /// Whether `reader` has been a friend of `author`, or of their friend in `via`, ever since `round`.
    fn is_tied(&self, author: Person, via: &[Person], reader: Person, round: usize) -> bool {
        let are_mutual =
            |a, b| [(a, b), (b, a)].iter().all(|&(a, b)| self.model.is_sure_since(Self::friends_of(a, b), round));
        match via {
            [] => are_mutual(author, reader),
            _ => via.iter().any(|&friend| are_mutual(author, friend) && are_mutual(friend, reader)),
        }
    }

    /// Friends get each post, and whoever could answer one still can.
    fn check_reach(&self, number: usize, posts: &[Post], views: &BTreeMap<usize, (Vec<Post>, BTreeSet<Id>)>) {
        let (device, reader) = (&self.devices[number], self.devices[number].person);
        for (id, post) in self.posts.iter().map(|(id, &at)| (id, &self.model.posts[at])) {
            if self.is_removed(&id.0, reader) || !views[&self.devices_of(post.author)[0]].1.contains(&id.0) {
                continue;
            }
            let shown = posts.iter().find(|it| it.id == *id);
            assert!(
                shown.is_some() || !self.is_tied(post.author, &[], reader, post.round),
                "miss: device {number} lacks {id}"
            );
            if let Some((via, shown)) = device.answerable.get(id).zip(shown) {
                let is_tied = self.is_tied(post.author, via, reader, post.round);
                assert!(
                    shown.can_comment || !is_tied,
                    "miss: device {number} can no longer answer {id}, through {via:?}"
                );
            }
            if shown.is_some_and(|it| it.can_comment) {
                assert!(
                    device.node.conversation(*id).unwrap().unsent.is_empty(),
                    "device {number} holds back a comment on {id}"
                );
            }
        }
    }

    /// Each has one head.
    fn check_own_posts(&self, number: usize, posts: &[Post]) {
        let (device, held) = (&self.devices[number], self.devices[number].held());
        let is_mine = |topic| topic == Topic::Wall(device.node.id());
        let rotations =
            self.records.iter().filter(|it| it.header().kind == Kind::ROTATION && is_mine(it.header().topic));
        let mut threads: BTreeMap<_, Vec<_>> = BTreeMap::new();
        for record in rotations.filter(|record| held.contains(&record.id().0)) {
            threads.entry(Rotation::parse(record).unwrap().post).or_default().push(record.clone());
        }
        for (id, rotations) in threads.into_iter().filter(|(id, _)| posts.iter().any(|post| post.id == *id)) {
            let post =
                twohop_protocol::post::Post::parse(self.records.iter().find(|it| it.id() == id).unwrap()).unwrap();
            let heads = twohop_protocol::thread::Thread::new(&post, &rotations).unwrap().heads();
            assert_eq!(heads.len(), 1, "{id} is forked on device {number}");
        }
    }

    /// Those of `posts`, of their comments, and of messages.
    fn files_on(&self, device: usize, posts: &[Post]) -> Vec<(RecordId, Attached)> {
        let node = &self.devices[device].node;
        let answered = posts.iter().filter(|post| post.comments > 0);
        let comments = answered.flat_map(|post| node.conversation(post.id).unwrap().thread);
        let items = (posts.iter().map(|it| (it.id, it.attachments.clone())))
            .chain(comments.map(|it| (RecordId(it.id.0), it.attachments)))
            .chain(node.messages(None, usize::MAX).unwrap().into_iter().map(|it| (it.id, it.attachments)));
        items.flat_map(|(id, files)| files.into_iter().map(move |file| (id, file))).collect()
    }

    /// A file that one of my devices has is on all of them, and a friend can fetch it.
    async fn check_files(&self, views: &BTreeMap<usize, (Vec<Post>, BTreeSet<Id>)>) {
        let files: BTreeMap<_, _> =
            views.iter().map(|(&number, (posts, _))| (number, self.files_on(number, posts))).collect();
        for (&number, shown) in &files {
            let device = &self.devices[number];
            for (item, file) in shown {
                let author = self.items[&item.0].writer;
                let round = self.posts.get(item).map_or(0, |&at| self.model.posts[at].round);
                let holds = |other: &usize| files[other].iter().any(|(_, it)| it.id == file.id && it.held);
                if !self.devices_of(author).iter().any(holds) {
                    continue;
                }
                assert!(file.held || author != device.person, "loss: device {number} lacks its own file of {item}");
                let is_only = self.devices.iter().filter(|it| it.person == author).count() == 1;
                if is_only && self.is_tied(author, &[], device.person, round) {
                    device.home.fetch_file(&device.node, file.id).await.unwrap();
                    device
                        .node
                        .read_attachment(*item, file.id, |piece| {
                            assert!(piece.starts_with(b"words "));
                            Ok(())
                        })
                        .unwrap();
                }
            }
        }
    }

    /// Each edit has reached the author's friends.
    pub fn check_edits(&self, edits: &[(RecordId, Person, String)]) {
        for (id, author, text) in edits.iter().filter(|(id, ..)| !self.expiring.contains_key(&id.0)) {
            let round = self.model.posts[self.posts[id]].round;
            for reader in (0..PEOPLE).filter(|reader| reader == author || self.is_tied(*author, &[], *reader, round)) {
                for device in self.devices_of(reader) {
                    assert_eq!(
                        self.devices[device].node.show(*id).unwrap().text.raw(),
                        text,
                        "miss: {id} on device {device}"
                    );
                }
            }
        }
    }

    fn remember(&mut self, views: BTreeMap<usize, (Vec<Post>, BTreeSet<Id>)>) {
        let firsts: Vec<_> = (0..PEOPLE).map(|person| self.devices_of(person)[0]).collect();
        let held: BTreeMap<_, _> = views.keys().map(|&device| (device, self.devices[device].held())).collect();
        for (id, item) in &mut self.items {
            item.is_settled = [item.owner, item.writer].iter().all(|&person| views[&firsts[person]].1.contains(id));
            item.is_at_risk = false;
        }
        for (id, &at) in &self.posts {
            let (round, post) = (self.model.round() - 1, &mut self.model.posts[at]);
            post.settled = post.settled.or(views[&firsts[post.author]].1.contains(&id.0).then_some(round));
        }
        let decides = |kind| [Kind::ROTATION, Kind::KEY_LOG].contains(&kind);
        for (number, (posts, ids)) in views {
            let has_all_of = |&person: &Person| {
                let mut records =
                    self.records.iter().filter(|it| it.owner() == self.people[person].id && decides(it.header().kind));
                records.all(|it| {
                    let is_out = it.header().topic.is_tribe() && !self.is_member(number, it.header().topic);
                    is_out || held[&number].contains(&it.id().0) || !held[&firsts[person]].contains(&it.id().0)
                })
            };
            self.devices[number].follows = (0..PEOPLE).filter(has_all_of).collect();
            // Those whose readers all may answer, so that `via` tells how.
            let is_plain = |post: &&Post| {
                matches!(
                    (post.audience, post.comment_policy),
                    (Audience::Fof, CommentPolicy::Fof) | (Audience::Friends, _)
                )
            };
            let answerable = posts.iter().filter(|post| post.can_comment).filter(is_plain);
            let answerable: Vec<_> =
                answerable.map(|post| (post.id, post.via.iter().map(|&id| self.person_with(id)).collect())).collect();
            self.devices[number].answerable.extend(answerable);
            self.devices[number].shown = ids;
        }
    }

    fn is_member(&self, device: usize, tribe: Topic) -> bool {
        matches!(tribe, Topic::Tribe(_, id) if self.devices[device].node.tribe(id).is_ok_and(|tribe| !tribe.members.is_empty()))
    }
}
