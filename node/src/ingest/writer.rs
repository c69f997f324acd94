//! A write transaction of one node, and the ways in which it adds records of its own.

use std::{
    collections::{BTreeSet, HashMap, hash_map::Entry},
    rc::Rc,
    sync::Arc,
};

use twohop_protocol::{
    PersonaId, RecordId,
    direct::{Content, Direct, Letter, Note, Relation},
    key_log::KeyLog,
    policy::Standing,
    record::Record,
    vouch::VouchKey,
    wall::Notice,
};
use twohop_storage::{Db, Seq};

use super::Verdict;
use crate::{Error, Node, Result, Who, held_post::HeldPost, keys::Keys};

/// What the accept rule needs to know of a topic's owner.
pub(super) struct Owner {
    pub standing: Standing,
    pub log: Option<KeyLog>,
}

pub(crate) struct Writer<'a> {
    pub node: &'a Node,
    pub db: &'a Db<'a>,
    pub now_ms: u64,
    /// Looked up once per batch. An entry goes when the key log or a relation changes.
    pub(super) owners: HashMap<PersonaId, Owner>,
    /// Vouch keys that the locked gates have not been tried against.
    pub(super) untried_keys: Vec<VouchKey>,
    /// Records and signing keys that something may be waiting for.
    pub(super) arrived: Vec<[u8; 32]>,
    /// The posts that the current group of records hangs on.
    pub(super) threads: HashMap<RecordId, Rc<HeldPost>>,
    /// Posts with a new generation, new comments or a promising new key.
    pub(super) to_reopen: BTreeSet<Seq>,
    /// The records being taken in were written on this device.
    pub(super) publishing: bool,
    /// False for a stranger's records: what cannot be judged at once is refused.
    pub keeps_waiting: bool,
}

impl<'a> Writer<'a> {
    pub fn new(node: &'a Node, db: &'a Db<'a>) -> Self {
        Self {
            node,
            db,
            now_ms: node.now_ms(),
            owners: HashMap::new(),
            untried_keys: Vec::new(),
            arrived: Vec::new(),
            threads: HashMap::new(),
            to_reopen: BTreeSet::new(),
            publishing: false,
            keeps_waiting: true,
        }
    }

    pub fn me(&self) -> PersonaId {
        self.node.id()
    }

    pub fn keys(&self) -> Result<Arc<Keys>> {
        self.node.keys(self.db)
    }

    pub(super) fn owner(&mut self, id: PersonaId) -> Result<&Owner> {
        Ok(match self.owners.entry(id) {
            Entry::Occupied(known) => known.into_mut(),
            Entry::Vacant(unknown) => {
                unknown.insert(Owner { standing: self.db.standing(id)?, log: self.db.key_log(id)? })
            }
        })
    }

    pub(super) fn store(&self, record: &Record) -> Result<Seq> {
        Ok(self.db.insert_record(record, self.now_ms)?)
    }

    /// Refuses a sound record, and remembers it so that it is not fetched again.
    pub(super) fn store_erased(&self, record: &Record) -> Result<Verdict> {
        self.db.erase_record(self.store(record)?)?;
        Ok(Verdict::Refused)
    }

    /// Stores records written here. They pass the same rule as anyone's.
    pub fn publish(&mut self, records: Vec<Record>) -> Result<()> {
        self.publishing = true;
        let tally = self.ingest_batch(records);
        self.publishing = false;
        let tally = tally?;
        if tally.refused + tally.waiting > 0 {
            return Err(twohop_protocol::Error::Malformed("new record").into());
        }
        self.wake_waiting()
    }

    pub fn announce(&mut self, notice: &Notice) -> Result<()> {
        self.publish(vec![notice.sign(self.me(), self.keys()?.current.signer(), self.now_ms)?])
    }

    /// Seals a Direct record to `to`, for [`Self::publish`].
    pub fn letter(&self, to: PersonaId, content: Content) -> Result<Record> {
        let Some(log) = self.db.key_log(to)? else { return Err(Error::NotAContact(Who::look_up(self.db, to)?.name)) };
        let mine = &self.keys()?.current;
        let pairwise = self.node.0.key_cache.pairwise(mine, log.current(), self.me(), to);
        Ok(Direct::seal(&Letter { to, content }, self.me(), mine, &pairwise, self.now_ms, &mut rand::rng())?)
    }

    pub fn note(&mut self, note: Note) -> Result<()> {
        self.publish(vec![self.letter(self.me(), Content::Note(note))?])
    }

    pub fn relate(&mut self, subject: PersonaId, relation: Relation) -> Result<()> {
        self.note(Note::Relation(self.db.next_change(subject, relation)?))
    }
}
