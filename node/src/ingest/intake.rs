//! What taking records in remembers during one write transaction.

use std::{
    collections::{BTreeMap, BTreeSet, HashMap, hash_map::Entry},
    ops::Deref,
    rc::Rc,
};

use twohop_protocol::{
    PersonaId, RecordId, SignerKey,
    key_log::KeyLog,
    policy::Standing,
    record::{Record, Topic},
    vouch::VouchKey,
};
use twohop_storage::{Happening, Room, Seq, Subject};

use super::{Verdict, loaded_threads::Loaded, posts::Changed};
use crate::{Node, Result, base::tx::Tx};

/// Where the records come from that are being taken in.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Origin {
    Peer,
    /// What cannot be judged at once is refused.
    Stranger,
    Here(Sending),
    /// They are stored already.
    Replay,
}

/// When a record written here may be offered.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Sending {
    /// It hands nothing over, and a peer should know of it before sending what it has written itself.
    AtOnce,
    AfterPull,
}

/// What the accept rule needs to know of a topic's owner.
pub(super) struct Owner {
    pub standing: Standing,
    pub log: Option<Rc<KeyLog>>,
}

pub(crate) struct Intake<'a> {
    pub tx: Tx<'a>,
    pub(super) origin: Origin,
    /// Looked up once per batch. An entry goes when the key log or a choice changes.
    pub(super) owners: HashMap<PersonaId, Owner>,
    /// Looked up once per transaction.
    pub(super) rooms: HashMap<Topic, Room>,
    /// Vouch keys that the locked gates have not been tried against.
    pub(super) untried_keys: Vec<VouchKey>,
    /// Records and signing keys that something may be waiting for.
    pub(super) arrived: Vec<[u8; 32]>,
    /// The posts that the current group of records hangs on.
    pub(super) threads: BTreeMap<RecordId, Loaded>,
    /// What the current group has changed in each of them.
    pub(super) changed: BTreeMap<Seq, Changed>,
    /// Posts of which all is to be looked at again, as after a promising new key.
    pub(super) to_reopen: BTreeSet<Seq>,
    /// Personas with a cut to look at, and whether keys have left their log.
    pub(super) cuts_due: BTreeMap<PersonaId, bool>,
    /// Keys of mine that the stored letters have not been tried with.
    pub(super) untried_seeds: Vec<SignerKey>,
}

impl<'a> Deref for Intake<'a> {
    type Target = Tx<'a>;

    fn deref(&self) -> &Tx<'a> {
        &self.tx
    }
}

impl<'a> Intake<'a> {
    pub fn new(tx: Tx<'a>) -> Self {
        Self {
            tx,
            origin: Origin::Peer,
            owners: HashMap::new(),
            rooms: HashMap::new(),
            untried_keys: Vec::new(),
            arrived: Vec::new(),
            threads: BTreeMap::new(),
            changed: BTreeMap::new(),
            to_reopen: BTreeSet::new(),
            cuts_due: BTreeMap::new(),
            untried_seeds: Vec::new(),
        }
    }

    pub fn coming_from<T>(&mut self, origin: Origin, work: impl FnOnce(&mut Self) -> Result<T>) -> Result<T> {
        let before = std::mem::replace(&mut self.origin, origin);
        let result = work(self);
        self.origin = before;
        result
    }

    pub(super) fn is_replaying(&self) -> bool {
        self.origin == Origin::Replay
    }

    /// Whether the records were written on this device.
    pub(super) fn is_own(&self) -> bool {
        matches!(self.origin, Origin::Here(_))
    }

    /// If word of it has come from elsewhere, what I have not sent yet gets a second look.
    pub(super) fn heed_narrowing(&self) -> Result<()> {
        if self.is_own() || self.is_replaying() { Ok(()) } else { Ok(self.db.doubt_unsent()?) }
    }

    pub(super) fn owner(&mut self, id: PersonaId) -> Result<&Owner> {
        let db = self.db;
        Ok(match self.owners.entry(id) {
            Entry::Occupied(known) => known.into_mut(),
            Entry::Vacant(unknown) => {
                unknown.insert(Owner { standing: db.standing(id)?, log: db.key_log(id)?.map(Rc::new) })
            }
        })
    }

    pub(super) fn store(&self, record: &Record) -> Result<Seq> {
        self.store_by(record, || Ok(self.db.insert_record(record, self.now_ms, self.is_own())?))
    }

    pub(super) fn store_rotation(&self, record: &Record, post: Seq) -> Result<Seq> {
        self.store_by(record, || Ok(self.db.insert_rotation(record, post, self.now_ms, self.is_own())?))
    }

    fn store_by(&self, record: &Record, insert: impl FnOnce() -> Result<Seq>) -> Result<Seq> {
        if self.is_replaying()
            && let Some((seq, _)) = self.db.locate(record.id())?
        {
            return Ok(seq);
        }
        let seq = insert()?;
        if self.origin == Origin::Here(Sending::AfterPull) {
            self.db.keep_unsent(seq, record.header().topic, record.id())?;
        }
        Ok(seq)
    }

    pub(super) fn notify(&self, person: PersonaId, subject: Subject, time_ms: u64) -> Result<()> {
        if self.is_replaying() { Ok(()) } else { Ok(self.db.notify(person, subject, time_ms)?) }
    }

    pub(super) fn tell_watchers(&self, happening: Happening) -> Result<()> {
        if self.is_replaying() { Ok(()) } else { Ok(self.db.add_to_journal(happening)?) }
    }

    /// Refuses a sound record, and remembers it so that it is not fetched again.
    pub(super) fn store_erased(&self, record: &Record) -> Result<Verdict> {
        self.db.erase_record(self.store(record)?)?;
        Ok(Verdict::Refused)
    }

    /// The same for a record that other nodes need not have: its id stays out of the digest, and only for a while.
    pub(super) fn decline(&self, record: &Record) -> Result<Verdict> {
        self.db.decline(record.header().topic, record.id())?;
        Ok(Verdict::Refused)
    }
}

impl Node {
    /// [`Self::update`], for taking records in.
    pub(crate) fn take_in<T>(&self, work: impl FnOnce(&mut Intake<'_>) -> Result<T>) -> Result<T> {
        self.update(|tx| {
            let mut intake = Intake::new(tx);
            let value = work(&mut intake)?;
            intake.follow_clock().map(|()| value)
        })
    }
}
