//! Finding, with negentropy, which of a topic's records the puller lacks.

use std::collections::{HashMap, HashSet};

use negentropy::{Id, Negentropy, NegentropyStorageVector};
use serde_bytes::ByteBuf;
use twohop_protocol::{
    PersonaId, RecordId, limits,
    record::Topic,
    wire::{Answers, List, Step},
};
use twohop_storage::{Db, Seq};

use super::pull::unknown;
use crate::{
    Node,
    audience::public_records::public_records,
    base::tx::Tx,
    net::link::{
        Link, blocking,
        failure::{Failure, Outcome},
        frames::Stream,
        peer_policy::PeerPolicy,
    },
};

/// For one group of topics. Far more than honest sets of any allowed size need.
pub(crate) const MOST_STEPS: usize = 1000;

pub(crate) type PublicIds = HashSet<RecordId>;

/// All of my wall that the peer may learn of. None if that is the whole.
pub(crate) fn shown_to(node: &Node, db: &Db<'_>, policy: &PeerPolicy) -> crate::Result<Option<PublicIds>> {
    let records = (!policy.gets_my_whole_wall(db)?).then(|| public_records(Tx::new(node, db))).transpose()?;
    Ok(records.map(|records| records.iter().filter(|it| !it.is_unsent).map(|it| it.id).collect()))
}

/// The ids that one side knows in one topic.
pub(crate) struct IdSet(NegentropyStorageVector);

fn malformed(_: negentropy::Error) -> Failure {
    Failure::malformed("reconciliation")
}

impl IdSet {
    /// With `only`, no other id shows.
    pub fn load(db: &Db<'_>, topic: Topic, only: Option<&PublicIds>) -> crate::Result<Self> {
        const UNSEALED: &str = "a new set is not sealed";
        let mut ids = NegentropyStorageVector::new();
        db.each_id(topic, |time_ms, id| {
            if only.is_none_or(|only| only.contains(&id)) {
                ids.insert(time_ms, Id::from_byte_array(id.0)).expect(UNSEALED);
            }
        })?;
        ids.seal().expect(UNSEALED);
        Ok(Self(ids))
    }

    /// `sharing` messages travel in one frame, so each gets its share of it.
    fn session(&self, sharing: usize) -> Outcome<Negentropy<'_, NegentropyStorageVector>> {
        let share = limits::RECORD_BYTES * 3 / 4 / sharing.max(1);
        Negentropy::borrowed(&self.0, share as u64).map_err(malformed)
    }

    fn open(&self) -> Outcome<ByteBuf> {
        self.session(1)?.initiate().map(ByteBuf::from).map_err(malformed)
    }

    pub fn answer(&self, query: &[u8], sharing: usize) -> Outcome<ByteBuf> {
        self.session(sharing)?.reconcile(query).map(ByteBuf::from).map_err(malformed)
    }

    /// Adds what `answer` shows to be missing on each side, and returns the next query unless that was all.
    fn follow_up(&self, answer: &[u8], sharing: usize, found: &mut Difference) -> Outcome<Option<ByteBuf>> {
        let mut session = self.session(sharing)?;
        session.set_initiator();
        let query =
            session.reconcile_with_ids(answer, &mut found.only_here, &mut found.only_there).map_err(malformed)?;
        Ok(query.map(ByteBuf::from))
    }
}

#[derive(Default)]
struct Difference {
    only_here: Vec<Id>,
    only_there: Vec<Id>,
}

fn without_declined(db: &Db<'_>, topic: Topic, ids: &[Id]) -> crate::Result<Vec<RecordId>> {
    let has_declined = db.last_declined(topic)? > 0;
    let mut wanted = Vec::new();
    for id in ids.iter().map(|id| RecordId(id.to_bytes())) {
        wanted.extend((!has_declined || !db.is_declined(topic, id)?).then_some(id));
    }
    Ok(wanted)
}

/// `up_to`, lowered to before the first of `lacked`. What is erased here will never reach the peer, and so does not count.
fn held_up_to(db: &Db<'_>, mut up_to: Seq, lacked: &[Id]) -> crate::Result<Seq> {
    for id in lacked {
        if let Some((seq, _)) = db.locate(RecordId(id.to_bytes()))?.filter(|(seq, _)| *seq <= up_to)
            && db.record(seq)?.is_some()
        {
            up_to = Seq(seq.0 - 1);
        }
    }
    Ok(up_to)
}

/// The puller's side of one group of topics.
#[derive(Default)]
struct Search {
    open: Vec<(Topic, IdSet)>,
    queries: Vec<(Topic, ByteBuf)>,
    missing: Vec<RecordId>,
    /// Then the peer also lists some that I have.
    hides_some: bool,
    /// For my wall and my mail: the last record up to which the peer has not been found to lack any.
    holds: HashMap<Topic, Seq>,
}

impl Search {
    fn start(node: &Node, peer: PersonaId, topics: Vec<(Topic, Option<PublicIds>)>) -> Outcome<Self> {
        let mut search = Self::default();
        node.read(|db| {
            let has_my_wall = topics.iter().any(|(topic, _)| *topic == Topic::Wall(node.id()));
            let public = if has_my_wall { shown_to(node, db, &PeerPolicy::of(node, db, peer)?)? } else { None };
            search.hides_some = public.is_some();
            for (topic, part) in topics {
                search.hides_some |= part.is_some();
                let only = part.as_ref().or(public.as_ref().filter(|_| topic == Topic::Wall(node.id())));
                search.open.push((topic, IdSet::load(db, topic, only)?));
                if topic.owner() == node.id() && !topic.is_tribe() && only.is_none() {
                    search.holds.insert(topic, db.sent_up_to(topic)?);
                }
            }
            Ok(())
        })?;
        search.queries = search.open.iter().map(|(topic, ids)| Ok((*topic, ids.open()?))).collect::<Outcome<_>>()?;
        Ok(search)
    }

    fn follow(self, node: &Node, answers: &[ByteBuf]) -> Outcome<Self> {
        if answers.len() != self.open.len() {
            return Err(Failure::malformed("reconciliation"));
        }
        let mut next =
            Self { missing: self.missing, holds: self.holds, hides_some: self.hides_some, ..Self::default() };
        for ((topic, ids), answer) in self.open.into_iter().zip(answers) {
            let mut found = Difference::default();
            let query = ids.follow_up(answer, answers.len(), &mut found)?;
            if !found.only_there.is_empty() {
                let wanted = node.read(|db| without_declined(db, topic, &found.only_there))?;
                next.missing.extend(if next.hides_some { node.read(|db| unknown(db, wanted))? } else { wanted });
            }
            if let Some(up_to) = next.holds.get_mut(&topic) {
                *up_to = node.read(|db| held_up_to(db, *up_to, &found.only_here))?;
            }
            if let Some(query) = query {
                next.queries.push((topic, query));
                next.open.push((topic, ids));
            }
        }
        Ok(next)
    }
}

impl Link {
    /// The ids that the peer has in `topics` and I lack. It stops early once it has `most`.
    /// Of a topic that comes with ids, the peer is shown no others.
    pub(crate) async fn find_missing(
        &self,
        stream: &mut Stream,
        topics: Vec<(Topic, Option<PublicIds>)>,
        most: usize,
    ) -> Outcome<Vec<RecordId>> {
        let peer = self.peer.persona;
        let mut search = blocking(&self.node, move |node| Ok(Search::start(node, peer, topics))).await??;
        for _ in 0..MOST_STEPS {
            stream.send(&Step::Reconcile(List(std::mem::take(&mut search.queries)))).await?;
            let List(answers): Answers = stream.receive().await?;
            search = blocking(&self.node, move |node| Ok(search.follow(node, &answers))).await??;
            if search.open.is_empty() {
                self.note_as_holder_up_to(std::mem::take(&mut search.holds)).await?;
            }
            if search.open.is_empty() || search.missing.len() >= most {
                return Ok(search.missing);
            }
        }
        Err(Failure::malformed("reconciliation"))
    }
}
