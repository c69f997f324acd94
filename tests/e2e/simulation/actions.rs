//! What people do, at random.

use std::collections::BTreeSet;

use rand::{
    RngExt,
    seq::{IndexedRandom, IteratorRandom},
};
use twohop_node::{Audience, CommentPolicy, Draft, FeedQuery, Gates, Result, Target, VouchMode};

use super::{
    CLOSED_WORDS, PEOPLE, World,
    model::{Circle, Key, Written},
};

impl World {
    /// Many tries are refused, as a target is someone else's, deleted, or not here yet.
    pub(super) fn act(&mut self, me: usize) -> Result<()> {
        let other = self.neighbour(me);
        let (node, them) = (self.people[me].node.clone(), self.people[other].id());
        let action = self.rng.random_range(0..100);
        println!("{me} does {action} with {other}");
        match action {
            0..12 => self.vouch(me, other)?,
            12..15 => {
                node.unvouch(them, if self.rng.random() { Gates::Rotate } else { Gates::Keep })?;
                self.model.vouches.remove(&(me, other));
            }
            15 => {
                node.block(them)?;
                self.model.vouches.remove(&(me, other));
                self.model.blocks.insert((me, other));
            }
            16 => _ = node.set_muted(them, true)?,
            17..20 => _ = node.rotate()?,
            20..22 => node.rotate_keys()?,
            22 => _ = node.replace_stolen_keys(None)?,
            23 => _ = node.set_profile(None, Some("a new bio"))?,
            24..28 => _ = self.model.readers.insert(node.send_message(them, CLOSED_WORDS)?, [me, other].into()),
            28..42 => self.in_a_tribe(me)?,
            42 => {
                node.remove_contact(them)?;
                self.model.vouches.remove(&(me, other));
            }
            43 => _ = node.publish("notes", "open words".into())?,
            44 if self.model.blocks.remove(&(me, other)) => _ = node.unblock(them)?,
            44..65 => self.post(me, other)?,
            _ => self.in_a_thread(me)?,
        }
        Ok(())
    }

    pub(super) fn vouch(&mut self, me: usize, other: usize) -> Result<()> {
        let (node, mode) = (
            &self.people[me].node,
            *[VouchMode::Current, VouchMode::Fresh, VouchMode::History].choose(&mut self.rng).unwrap(),
        );
        node.vouch(node.add_contact(&self.people[other].node.card()?, None)?.who.id, mode)?;
        self.model.vouches.insert((me, other));
        for (_, holders) in self.model.holders.range_mut((me, 0)..(me + 1, 0)).filter(|_| mode == VouchMode::History) {
            holders.insert(other);
        }
        Ok(())
    }

    /// My key, and for friends of friends the newest that has reached me from each person I vouch for.
    fn keys_today(&mut self, me: usize, is_fof: bool, left_out: Option<usize>) -> Result<BTreeSet<Key>> {
        let vouches = self.people[me].node.vouches()?;
        let friends = self.model.vouchees(me).filter(|&friend| is_fof && Some(friend) != left_out);
        let held =
            |friend: usize| vouches.received.iter().find(|it| it.who.id == self.people[friend].id() && !it.lapsed);
        let keys: BTreeSet<_> = friends.filter_map(|friend| Some((friend, held(friend)?.epoch))).collect();
        assert!(keys.iter().all(|key| self.model.holders[key].contains(&me)), "{me} holds a key not meant for them");
        Ok(keys.into_iter().chain([(me, vouches.epoch)]).collect())
    }

    fn post(&mut self, me: usize, other: usize) -> Result<()> {
        let audience = *Audience::ALL.choose(&mut self.rng).unwrap();
        let mut draft = Draft::new(if audience == Audience::Public { "open words" } else { CLOSED_WORDS }, audience);
        let left_out = self.rng.random_bool(0.2).then_some(other);
        draft.comments = CommentPolicy::ALL.choose(&mut self.rng).copied();
        draft.not_via.extend(left_out.map(|friend| self.people[friend].id()));
        let (id, is_fof) = (self.people[me].node.post(&draft)?, audience == Audience::Fof);
        let keys = Some(self.keys_today(me, is_fof, left_out)?).filter(|_| audience != Audience::Public);
        self.model.posts.push(Written { author: me, id, keys, is_fof, left_out, is_deleted: false });
        Ok(())
    }

    fn in_a_thread(&mut self, me: usize) -> Result<()> {
        let node = self.people[me].node.clone();
        let Some(post) = node.feed(&FeedQuery::default())?.into_iter().choose(&mut self.rng) else { return Ok(()) };
        let comments = node.conversation(post.id)?.thread.into_iter().map(|it| Target::Comment(it.id));
        let target = comments.chain([Target::Post(post.id)]).choose(&mut self.rng).unwrap();
        let words = if post.audience == Audience::Public { "more open words" } else { CLOSED_WORDS };
        let written = self.model.posts.iter().position(|it| it.id == post.id);
        match (self.rng.random_range(0..10), written) {
            (0, _) => _ = node.react(target, "👍")?,
            (1..3, _) => node.edit(target, &format!("{words}, edited"))?,
            (3, _) => {
                node.delete(target)?;
                written.into_iter().for_each(|at| self.model.posts[at].is_deleted |= target == Target::Post(post.id));
            }
            (4, _) => node.rotate_gate(post.id, false)?,
            (5, Some(at)) => {
                node.rotate_gate(post.id, true)?;
                let today = self.keys_today(me, self.model.posts[at].is_fof, self.model.posts[at].left_out)?;
                self.model.posts[at].keys.iter_mut().for_each(|keys| keys.extend(&today));
            }
            _ => _ = node.comment(target, words)?,
        }
        Ok(())
    }

    fn in_a_tribe(&mut self, me: usize) -> Result<()> {
        const TRIBES: usize = 2;
        let (node, model) = (&self.people[me].node, &mut self.model);
        if model.tribes.len() < TRIBES {
            let shares_history = model.tribes.is_empty();
            let id = node.create_tribe(&model.tribes.len().to_string(), shares_history)?.id;
            model.tribes.push(Circle {
                id,
                founder: me,
                shares_history,
                members: [me].into(),
                fading: [].into(),
                posts: Vec::new(),
            });
            return Ok(());
        }
        let tribe = &mut model.tribes[self.rng.random_range(0..TRIBES)];
        let (founder, member) =
            (&self.people[tribe.founder].node, *tribe.members.iter().choose(&mut self.rng).unwrap());
        match self.rng.random_range(0..12) {
            0..3 => _ = node.join_tribe(&founder.tribe_invite(tribe.id)?, None)?,
            3..6 => {
                for asker in founder.tribe(tribe.id)?.requests {
                    founder.approve(tribe.id, asker.id)?;
                    let newcomer = (0..PEOPLE).find(|&number| self.people[number].id() == asker.id).unwrap();
                    tribe.members.insert(newcomer);
                    // A post that has not reached the founder counts as written afterwards.
                    for post in tribe.posts.iter().filter(|&&post| tribe.shares_history || founder.show(post).is_err())
                    {
                        model.readers.entry(*post).or_default().insert(newcomer);
                    }
                }
            }
            6 => {
                founder.remove_from_tribe(tribe.id, self.people[member].id())?;
                tribe.members.remove(&member);
                tribe.fading.insert(member);
            }
            7 if member != tribe.founder => self.people[member].node.leave_tribe(tribe.id)?,
            _ => {
                let writer = &self.people[member].node;
                let (id, seen) = (writer.post_to_tribe(tribe.id, CLOSED_WORDS)?, writer.tribe(tribe.id)?.members);
                let lingering =
                    tribe.fading.iter().filter(|&&former| seen.iter().any(|it| it.who.id == self.people[former].id()));
                model.readers.insert(id, tribe.members.iter().chain(lingering).copied().collect());
                tribe.posts.push(id);
            }
        }
        Ok(())
    }
}
