//! A write transaction of one node, and the ways in which it adds records of its own.

use std::{
    collections::{BTreeMap, BTreeSet, HashMap, hash_map::Entry},
    rc::Rc,
    sync::Arc,
};

use twohop_protocol::{
    PersonaId, RecordId,
    card::Card,
    direct::{Content, Direct, Letter, Note, Postscript, Relation, Slot},
    gate::padded_count,
    key_log::KeyLog,
    keys::PersonaKeys,
    policy::Standing,
    record::{Kind, Record, Topic},
    text::Text,
    vouch::VouchKey,
    wall::Notice,
    wire::List,
};
use twohop_storage::{Db, Room, Seq, Subject};

use super::{Verdict, loaded_threads::Loaded, posts::Changed};
use crate::{
    Error, Node, Result,
    base::{keys::Keys, names::Who, post_quantum::is_hybrid, standing::require_sound_contact},
};

/// What the accept rule needs to know of a topic's owner.
pub(super) struct Owner {
    pub standing: Standing,
    pub log: Option<Rc<KeyLog>>,
    was_blocked: bool,
}

pub(crate) struct Writer<'a> {
    pub node: &'a Node,
    pub db: &'a Db<'a>,
    pub now_ms: u64,
    /// Looked up once per batch. An entry goes when the key log or a relation changes.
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
    pub(super) untried_seeds: Vec<PersonaKeys>,
    /// The records being taken in are stored already.
    pub(super) is_replaying: bool,
    /// The records being taken in were written on this device.
    pub(crate) publishing: bool,
    /// False for a stranger's records: what cannot be judged at once is refused.
    pub keeps_waiting: bool,
    letters_written: usize,
    /// Those letters hand out a new vouch key, so their number would tell how many get it.
    pub(crate) is_burst: bool,
}

impl<'a> Writer<'a> {
    pub fn new(node: &'a Node, db: &'a Db<'a>) -> Self {
        Self {
            node,
            db,
            now_ms: node.now_ms(),
            owners: HashMap::new(),
            rooms: HashMap::new(),
            untried_keys: Vec::new(),
            arrived: Vec::new(),
            threads: BTreeMap::new(),
            changed: BTreeMap::new(),
            to_reopen: BTreeSet::new(),
            cuts_due: BTreeMap::new(),
            untried_seeds: Vec::new(),
            is_replaying: false,
            publishing: false,
            keeps_waiting: true,
            letters_written: 0,
            is_burst: false,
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
            Entry::Vacant(unknown) => unknown.insert(Owner {
                standing: self.db.standing(id)?,
                log: self.db.key_log(id)?.map(Rc::new),
                was_blocked: self.db.was_ever_purged(id)?,
            }),
        })
    }

    /// What returns after an unblock is no news.
    pub(super) fn was_seen_before_block(&mut self, writer: PersonaId, id: [u8; 32]) -> Result<bool> {
        Ok(self.owner(writer)?.was_blocked && self.db.was_seen_before_block(writer, id)?)
    }

    pub(super) fn store(&self, record: &Record) -> Result<Seq> {
        self.replayed(record)?.map_or_else(|| Ok(self.db.insert_record(record, self.now_ms, self.publishing)?), Ok)
    }

    pub(super) fn store_rotation(&self, record: &Record, post: Seq) -> Result<Seq> {
        let insert = || Ok(self.db.insert_rotation(record, post, self.now_ms, self.publishing)?);
        self.replayed(record)?.map_or_else(insert, Ok)
    }

    fn replayed(&self, record: &Record) -> Result<Option<Seq>> {
        Ok(self.is_replaying.then(|| self.db.locate(record.id())).transpose()?.flatten().map(|(seq, _)| seq))
    }

    pub(super) fn notify(&self, person: PersonaId, subject: Subject, time_ms: u64) -> Result<()> {
        if self.is_replaying { Ok(()) } else { Ok(self.db.notify(person, subject, time_ms)?) }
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

    /// Stores records written here. They pass the same rule as anyone's.
    pub fn publish(&mut self, records: Vec<Record>) -> Result<()> {
        self.keys()?.require_writable()?;
        self.publish_unchecked(records)
    }

    /// Also for the last records of a persona, which revoke it.
    pub fn publish_unchecked(&mut self, records: Vec<Record>) -> Result<()> {
        self.letters_written += records.iter().filter(|record| record.header().kind == Kind::DIRECT).count();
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
        self.letter_from(&self.keys()?.current, to, content, Postscript::default())
    }

    pub fn letter_from(&self, mine: &PersonaKeys, to: PersonaId, content: Content, rest: Postscript) -> Result<Record> {
        let (me, name) = (self.me(), || Who::look_up(self.db, to).map(|who| who.name));
        let Some(theirs) = self.db.key_log(to)?.map(|log| log.current()) else {
            return Err(Error::NotAContact(name()?));
        };
        let pairwise = self.node.0.key_cache.pairwise(mine, theirs, me, to);
        let known = (to != me).then(|| self.db.post_quantum_keys(to, theirs.signer())).transpose()?.flatten();
        let slot = match &known {
            _ if to == me => Slot::Nobody,
            Some(keys) => Slot::Hybrid(&pairwise, &keys.kem),
            None if is_hybrid(self.db, to, theirs)? => return Err(Error::KemKeyAwaited(name()?)),
            None => Slot::Classical(&pairwise),
        };
        let is_seed_exposed = self.db.exposure(me, mine.public().signer().0)?.is_some();
        let postscript = Postscript {
            is_post_quantum: !matches!(slot, Slot::Classical(_)) && !is_seed_exposed,
            wants_hybrid: is_hybrid(self.db, me, mine.public())?,
            ..rest
        };
        let letter = Letter { to, to_key: theirs.signer(), content };
        Ok(Direct::seal_with((&letter, &postscript), me, mine, slot, self.now_ms, &mut self.node.rng())?)
    }

    /// Tells all my devices what a card says.
    pub fn note_card(&mut self, card: &Card, is_card: bool) -> Result<()> {
        let (id, signer) = (card.log.id(), card.log.current().signer());
        if let Some(keys) = card.post_quantum.clone()
            && self.db.post_quantum_keys(id, signer)?.is_none()
        {
            self.note(Note::PostQuantum(id, signer, keys))?;
        }
        let (log, addresses) = (card.log.to_wire(), vec![card.address.clone()]);
        self.note(Note::Met { log, keepers: card.keepers(), addresses, is_card })
    }

    /// Tells my other devices of someone's key log.
    pub fn note_keys(&mut self, log: &KeyLog) -> Result<()> {
        self.note(Note::Met { log: log.to_wire(), addresses: Vec::new(), keepers: Vec::new(), is_card: false })
    }

    fn pad_burst(&mut self) -> Result<()> {
        if !self.is_burst || self.keys()?.require_writable().is_err() {
            return Ok(());
        }
        let padding = self.letters_written..padded_count(self.letters_written);
        self.publish(padding.map(|_| self.letter(self.me(), Content::Note(Note::Padding))).collect::<Result<_>>()?)
    }

    /// Writes to a contact, after the last messages between us.
    pub fn message(&mut self, to: PersonaId, text: Text, postscript: Postscript) -> Result<RecordId> {
        require_sound_contact(self.db, to)?;
        let keys = self.keys()?;
        keys.require_writable()?;
        // The seed that this device has may be one that a healing rotation has left behind.
        if keys.current.public() != keys.log.current() {
            return Err(Error::KeysBehind);
        }
        let postscript = Postscript { follows: List(self.db.last_messages(to)?), ..postscript };
        let record = self.letter_from(&self.keys()?.current, to, Content::Message(text), postscript)?;
        let id = record.id();
        self.publish(vec![record]).map(|()| id)
    }

    pub fn note(&mut self, note: Note) -> Result<()> {
        self.publish(vec![self.letter(self.me(), Content::Note(note))?])
    }

    pub fn relate(&mut self, subject: PersonaId, relation: Relation) -> Result<()> {
        self.note(Note::Relation(self.db.next_change(subject, relation)?))
    }
}

impl Node {
    /// Runs `work` as one durable transaction.
    pub(crate) fn write<T>(&self, work: impl FnOnce(&mut Writer<'_>) -> Result<T>) -> Result<T> {
        let (value, changed, dropped_files) = self.0.store.write(|db| {
            let before = db.change_count();
            let mut writer = Writer::new(self, db);
            let value = work(&mut writer)?;
            writer.pad_burst()?;
            writer.erase_expired()?;
            drop(writer);
            let changed = db.change_count() != before;
            Result::Ok((value, changed, if changed { db.take_dropped_files()? } else { Vec::new() }))
        })?;
        dropped_files.into_iter().for_each(|file| self.0.files.remove(file));
        if changed {
            self.0.env.signal.notify_all_processes(&self.0.env.dir);
        }
        Ok(value)
    }
}
