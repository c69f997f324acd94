//! What one peer may get and bring: for myself, and on a keeper for each member who knows them.

use std::collections::{BTreeSet, HashMap, HashSet};

use twohop_protocol::{
    PersonaId,
    policy::{Exchange, Standing},
    record::{Record, Topic},
};
use twohop_storage::{Db, Tie, TopicRow};

use crate::{Node, Result, tribes::member::tribe_topics};

pub(crate) struct PeerPolicy {
    peer: PersonaId,
    /// The closer of the peer's own standing and that of anyone whose keeper it is.
    standing: Standing,
    /// Whom the peer speaks for, in that standing.
    speaks_for: PersonaId,
    ties: Vec<Tie>,
    /// What moves both ways for shared tribes, whatever the standings. On a keeper, with the member and quota that it counts for.
    tribes: Vec<(Topic, Option<(PersonaId, u64)>)>,
    /// Members for whom only their own records are still taken.
    nearly_full: Vec<PersonaId>,
}

/// The last tenth of a quota is for the member's own records, so that nobody else can shut those out.
pub(crate) fn shared_part(quota: u64) -> u64 {
    quota - quota / 10
}

/// Those whose letters `keeper` would hold: its members in my tribes, and whoever else is in those.
pub(crate) fn reached_by(db: &Db<'_>, keeper: PersonaId) -> Result<HashSet<PersonaId>> {
    let members = HashSet::<_>::from_iter(db.stand_ins(Some(keeper))?.iter().map(|it| it.member));
    let fellows = if members.is_empty() { Vec::new() } else { db.fellows(None)? };
    let kept = fellows.chunk_by(|a, b| a.0 == b.0).filter(|tribe| tribe.iter().any(|(_, it)| members.contains(it)));
    Ok(kept.flatten().map(|(_, person)| *person).collect())
}

fn digest(version: u64, ties: &[Tie]) -> u64 {
    ties.iter().fold(version, |digest, tie| digest.rotate_left(7) ^ tie.version as u64)
}

impl PeerPolicy {
    pub fn of(node: &Node, db: &Db<'_>, peer: PersonaId) -> Result<Self> {
        let own = db.standing(peer)?;
        let (stand_ins, mut tribes) = (db.stand_ins(Some(peer))?, Vec::new());
        for person in stand_ins.iter().map(|it| it.member).chain([peer]).filter(|_| own != Standing::Blocked) {
            tribes.extend(tribe_topics(db, person)?.into_iter().map(|topic| (topic, None)));
        }
        // My other devices also get what I could read in a tribe that I am out of.
        for wish in if own == Standing::Myself { db.own_wishes()? } else { Vec::new() } {
            let topics = [Topic::Wall(wish.founder), Topic::Tribe(wish.founder, wish.tribe)];
            if !tribes.contains(&(topics[1], None)) {
                tribes.extend(topics.map(|topic| (topic, None)));
            }
        }
        if node.is_keeper() && own != Standing::Blocked {
            for (tribe, member, quota) in db.kept_tribes_with(peer)? {
                tribes.extend([Topic::Wall(tribe.owner()), tribe].map(|topic| (topic, Some((member, quota)))));
            }
        }
        let member = stand_ins.into_iter().next().filter(|member| member.standing > own.max(Standing::FriendOfFriend));
        let (standing, speaks_for) = member.map_or((own, peer), |it| (it.standing, it.member));
        let ties = if node.is_keeper() && own != Standing::Blocked { db.ties(peer)? } else { Vec::new() };
        Ok(Self { peer, standing, speaks_for, ties, tribes, nearly_full: Vec::new() })
    }

    /// This policy without the members whose quota is used up.
    pub fn for_taking(mut self, db: &Db<'_>) -> Result<Self> {
        for tie in std::mem::take(&mut self.ties) {
            let used = db.member_usage(tie.member)?;
            self.nearly_full.extend((used >= shared_part(tie.quota)).then_some(tie.member));
            self.ties.extend((used < tie.quota).then_some(tie));
        }
        for (topic, member) in std::mem::take(&mut self.tribes) {
            let has_room =
                member.map(|(id, quota)| db.member_usage(id).map(|used| used < shared_part(quota))).transpose()?;
            self.tribes.extend((has_room != Some(false)).then_some((topic, member)));
        }
        Ok(self)
    }

    /// The closest that the peer is to me or to a member.
    pub fn standing(&self) -> Standing {
        self.ties.iter().map(|tie| tie.standing).fold(self.standing, Standing::max)
    }

    pub fn is_known(&self) -> bool {
        self.standing().is_known()
    }

    /// Known, or in a tribe with me: a peer to keep a connection with, and not to hold to a stranger's limits.
    pub fn is_welcome(&self) -> bool {
        self.is_known() || !self.tribes.is_empty()
    }

    /// Anyone else gets at most its public records. A seat in a tribe is enough only if I have founded that.
    pub fn gets_my_whole_wall(&self, db: &Db<'_>) -> Result<bool> {
        self.allow(db, Topic::Wall(db.me()?), |it| it.offered(true, false))
    }

    pub fn is_for_tribe(&self, topic: Topic) -> bool {
        self.tribes.iter().any(|(shared, _)| *shared == topic)
    }

    /// The friend in whose name the peer offers walls unasked, if there is only one.
    pub fn only_friend(&self, db: &Db<'_>) -> Result<Option<PersonaId>> {
        let members = db.stand_ins(Some(self.peer))?.into_iter().map(|it| it.member);
        let mut friends = BTreeSet::new();
        for person in members.chain([self.peer]) {
            friends.extend((db.standing(person)?.is_known()).then_some(person));
        }
        friends.remove(&db.me()?);
        Ok(friends.pop_first().filter(|_| friends.is_empty()))
    }

    pub fn is_member(&self) -> bool {
        self.ties.iter().any(|tie| tie.member == self.peer)
    }

    /// Differs once a member's quota has filled up further.
    pub fn room(&self) -> (usize, usize) {
        (self.ties.len() + self.tribes.len(), self.nearly_full.len())
    }

    fn covers(&self, tie: &Tie, topic: Topic) -> bool {
        topic.owner() == tie.member || !self.nearly_full.contains(&tie.member)
    }

    /// Changes whenever the policy, or what it covers, may have.
    pub fn version(&self, db: &Db<'_>) -> Result<u64> {
        Ok(digest(
            db.policy_version()? ^ (self.nearly_full.len() as u64) << 40 ^ (self.tribes.len() as u64) << 50,
            &self.ties,
        ))
    }

    /// Whether `rule` holds for `topic`, for me or for any member.
    pub fn allow(&self, db: &Db<'_>, topic: Topic, rule: impl Fn(&Exchange) -> bool) -> Result<bool> {
        let owner = db.standing(topic.owner())?;
        if owner == Standing::Blocked
            || self.is_for_tribe(topic)
            || rule(&Exchange { topic, owner, peer: self.standing })
        {
            return Ok(owner != Standing::Blocked || self.is_for_tribe(topic));
        }
        for tie in self.ties.iter().filter(|tie| self.covers(tie, topic)) {
            if rule(&Exchange { topic, owner: db.ward_standing(tie.member, topic.owner())?, peer: tie.standing }) {
                return Ok(true);
            }
        }
        Ok(false)
    }

    fn topics_where(
        people: Vec<(PersonaId, Standing)>,
        peer: Standing,
        rule: impl Fn(&Exchange) -> bool,
    ) -> impl Iterator<Item = Topic> {
        let exchanges = people.into_iter().flat_map(move |(id, owner)| {
            [Topic::Wall(id), Topic::Mail(id)].map(|topic| Exchange { topic, owner, peer })
        });
        exchanges.filter(rule).map(|exchange| exchange.topic)
    }

    /// Everyone whose topics my own side of the policy can cover. With a stranger, that is only me.
    fn my_people(&self, db: &Db<'_>) -> Result<Vec<(PersonaId, Standing)>> {
        Ok(if self.standing.is_known() { db.standings()? } else { vec![(db.me()?, Standing::Myself)] })
    }

    /// Every topic, held or not, for which `rule` holds. The closest come first.
    pub fn topics(&self, db: &Db<'_>, rule: impl Fn(&Exchange) -> bool) -> Result<Vec<Topic>> {
        let mut topics: Vec<_> = Self::topics_where(self.my_people(db)?, self.standing, &rule).collect();
        for tie in &self.ties {
            topics.extend(
                Self::topics_where(db.wards(tie.member)?, tie.standing, &rule).filter(|&topic| self.covers(tie, topic)),
            );
        }
        topics.extend(self.tribes.iter().map(|(topic, _)| *topic));
        let mut seen = HashSet::new();
        topics.retain(|&topic| seen.insert(topic));
        Ok(topics)
    }

    /// The held topics for which `rule` holds, by owner and with the wall first.
    pub fn held_topics(&self, db: &Db<'_>, rule: impl Fn(&Exchange) -> bool) -> Result<Vec<TopicRow>> {
        let mut topics = self.topics(db, rule)?;
        topics.sort_unstable_by_key(|&topic| (topic.owner(), topic));
        topics.into_iter().filter_map(|topic| db.topic(topic).map_err(Into::into).transpose()).collect()
    }

    /// How many more walls the peer may bring unasked.
    pub fn room_for_walls(&self, db: &Db<'_>) -> Result<usize> {
        // A keeper is told for which members those are, since the peer may not have meant them for all.
        if !self.standing.is_known() && !self.is_member() {
            return Ok(0);
        }
        // A friend can have no more mutual friends than a gate has slots.
        let most = if self.standing() == Standing::Myself {
            twohop_protocol::limits::TOPICS
        } else {
            twohop_protocol::limits::SLOTS
        };
        Ok(most.saturating_sub(db.introduced_count(self.speaks_for)?))
    }

    /// Notes that the peer passes on the walls of `owners`.
    pub fn introduce(&self, db: &Db<'_>, owners: &BTreeSet<PersonaId>) -> Result<()> {
        // A founder's wall that came for the tribe's sake makes them nobody's friend.
        for &owner in owners.iter().filter(|&&owner| !self.is_for_tribe(Topic::Wall(owner))) {
            if self.standing.is_known() {
                db.introduce(owner, self.speaks_for)?;
            }
            if self.is_member() && db.key_log(owner)?.is_some() {
                db.bring_ward(self.peer, owner, self.peer)?;
            }
        }
        Ok(())
    }

    /// Notes that the peer passes `walls` on to those of `members` who know it.
    pub fn pass_on(&self, db: &Db<'_>, members: &[PersonaId], walls: &[PersonaId]) -> Result<()> {
        for tie in self.ties.iter().filter(|tie| members.contains(&tie.member)) {
            walls.iter().try_for_each(|&wall| db.bring_ward(tie.member, wall, self.peer))?;
        }
        Ok(())
    }

    /// Keeps the records that I take for myself, or that some member has room for.
    pub fn retain_within_quotas(&self, db: &Db<'_>, records: &mut Vec<Record>) -> Result<()> {
        if self.ties.is_empty() && self.tribes.iter().all(|(_, member)| member.is_none()) {
            return Ok(());
        }
        let mut has_room_for_tribes = false;
        for member in self.tribes.iter().map(|(_, member)| *member).collect::<HashSet<_>>() {
            has_room_for_tribes |=
                member.map_or(Ok(true), |(id, quota)| db.member_usage(id).map(|used| used < shared_part(quota)))?;
        }
        let mut used: HashMap<_, _> =
            self.ties.iter().map(|tie| Ok((tie.member, db.member_usage(tie.member)?))).collect::<Result<_>>()?;
        for record in std::mem::take(records) {
            let topic = record.header().topic;
            let mut fits = (self.is_for_tribe(topic) && has_room_for_tribes)
                || Exchange { topic, owner: db.standing(topic.owner())?, peer: self.standing }.accepted();
            for tie in &self.ties {
                let used = used.entry(tie.member).or_default();
                let exchange =
                    Exchange { topic, owner: db.ward_standing(tie.member, topic.owner())?, peer: tie.standing };
                if exchange.asked() || (tie.member == self.peer && exchange.accepted()) {
                    fits |= *used < if topic.owner() == tie.member { tie.quota } else { shared_part(tie.quota) };
                    *used += record.bytes().len() as u64;
                }
            }
            records.extend(fits.then_some(record));
        }
        Ok(())
    }
}
