//! Organisers, open invites, pins and changes of founder, in random order among people who seldom all sync.
//!
//! The model of the other runs has one founder for each tribe, so this one checks the nodes against each other.

use std::collections::{BTreeMap, BTreeSet};

use rand::{RngExt, SeedableRng, rngs::StdRng, seq::IndexedRandom};
use twohop_node::{Draft, OpenTerms, PersonaId, Target, Tribe, TribeRole};

use crate::support::{
    tribes::{gossip, tribe_of},
    world::{Person, online, repeats, setting},
};

const STEPS: usize = 70;

struct Run<'a> {
    people: &'a [Person],
    rng: StdRng,
    log: Vec<String>,
    /// Each post, with its writer and those whom the writer had seen go.
    posts: BTreeMap<String, (usize, BTreeSet<PersonaId>)>,
    /// For each person, the members whom they have seen.
    seen: Vec<BTreeSet<PersonaId>>,
    /// Those who have ever been named organiser or heir, and the first founder.
    appointed: BTreeSet<PersonaId>,
}

fn is_in(tribe: &Tribe) -> bool {
    matches!(tribe.role, TribeRole::Founder | TribeRole::Member)
}

fn members(tribe: &Tribe) -> BTreeSet<PersonaId> {
    tribe.members.iter().map(|it| it.who.id).collect()
}

impl Run<'_> {
    async fn step(&mut self, number: usize) {
        let (at, other) = (self.rng.random_range(0..self.people.len()), self.people.choose(&mut self.rng).unwrap());
        let (me, node) = (&self.people[at], &self.people[at].node);
        let Some(tribe) = node.tribes().unwrap().pop().filter(is_in) else { return };
        self.seen[at].extend(members(&tribe));
        let some_post = node.feed(&Default::default()).unwrap().choose(&mut self.rng).map(|it| it.id);
        let (what, done) = match self.rng.random_range(0..24) {
            0..4 => {
                let (text, gone) = (format!("post {number}"), &self.seen[at] - &members(&tribe));
                let posted = node.post(&Draft::new(&text, tribe.id)).map(drop);
                self.posts.extend(posted.is_ok().then_some((text, (at, gone))));
                ("posts", posted)
            }
            4..8 => ("appoints", node.set_organiser(tribe.id, other.id(), true)),
            8 => ("demotes", node.set_organiser(tribe.id, other.id(), false)),
            9 => ("hands over to", node.hand_over(tribe.id, other.id())),
            10..13 => ("takes over", node.take_over(tribe.id).map(drop)),
            13 => ("removes", node.remove_from_tribe(tribe.id, other.id())),
            14 if let Some(post) = some_post => ("pins", node.pin(post, true).and(node.react(Target::Post(post), "👍").map(drop))),
            15 if other.node.tribes().unwrap().is_empty() => {
                let link = node.open_tribe_invite(tribe.id, OpenTerms::default());
                let joined = link.and_then(|(line, _)| other.node.join_tribe(&line, None)).map(drop);
                other.sync_all().await;
                ("invites", joined)
            }
            _ => ("syncs with", me.home.sync(node, Some(other.id())).await.map(drop)),
        };
        if done.is_ok() {
            self.appointed.extend(["appoints", "hands over to"].contains(&what).then_some(other.id()));
            self.log.push(format!("{} {what} {}", node.whoami().unwrap().name, other.node.whoami().unwrap().name));
        }
    }

    fn check(&self) -> Result<(), String> {
        let views = Vec::from_iter(self.people.iter().filter_map(|it| Some((it, it.node.tribes().unwrap().pop()?))));
        if let Some((person, _)) = views.iter().find(|(it, _)| it.node.tribes().unwrap().len() > 1) {
            return Err(format!("{} sees two tribes", person.id()));
        }
        // A group can split where each side has shut the other's founder out, so the founder's own word is the yardstick.
        for (_, theirs) in views.iter().filter(|(_, it)| it.role == TribeRole::Founder) {
            if !self.appointed.contains(&theirs.founder.id) {
                return Err(format!("{} runs a tribe, and was never appointed", theirs.founder));
            }
            let follows = |(_, it): &&(&Person, Tribe)| it.id == theirs.id && is_in(it);
            if let Some((person, view)) = views.iter().filter(follows).find(|(_, it)| (members(it), &it.pinned) != (members(theirs), &theirs.pinned)) {
                return Err(format!("{} sees {view:?}, and its founder {theirs:?}", person.id()));
            }
        }
        let has_shut_out = self.log.iter().any(|line| line.contains("removes") || line.contains("demotes"));
        let founders = BTreeSet::from_iter(views.iter().filter(|(_, it)| is_in(it)).map(|(_, it)| it.id));
        if founders.len() != 1 && !has_shut_out {
            return Err(format!("it has ended as {} tribes", founders.len()));
        }
        for (text, (writer, gone)) in &self.posts {
            let writer = &self.people[*writer];
            let is_held = writer.node.held().unwrap().iter().any(|it| it.text.raw() == text);
            if !is_held && !writer.feed().contains(text) {
                return Err(format!("{text} is lost"));
            }
            // Someone may be back since a change of founder has turned out void, or by a link.
            for (reader, _) in views.iter().filter(|(it, view)| gone.contains(&it.id()) && !is_in(view)) {
                if reader.feed().contains(text) {
                    return Err(format!("{} reads {text}", reader.node.whoami().unwrap().name));
                }
            }
        }
        Ok(())
    }
}

#[tokio::test(flavor = "multi_thread", worker_threads = 2)]
async fn however_a_tribe_changes_hands_its_members_agree_and_nothing_is_lost_or_leaks() {
    let first = setting("SEED", 0);
    for seed in first..first + repeats(3, 40) {
        let people = online(["Ann", "Bo", "Cy", "Di", "Ed", "Fay"]).await;
        let all = Vec::from_iter(&people);
        let id = tribe_of(&all[..5]).await;
        let appointed = BTreeSet::from_iter(all[..3].iter().map(|it| it.id()));
        all[1..3].iter().for_each(|it| all[0].node.set_organiser(id, it.id(), true).unwrap());
        gossip(&all[..5]).await;
        let (rng, seen) = (StdRng::seed_from_u64(seed), vec![BTreeSet::new(); people.len()]);
        let mut run = Run { people: &people, rng, log: Vec::new(), posts: BTreeMap::new(), seen, appointed };
        for number in 0..STEPS {
            run.step(number).await;
        }
        gossip(&all).await;
        if let Err(fault) = run.check() {
            panic!("seed {seed}: {fault}\n{}", run.log.join("\n"));
        }
    }
}
