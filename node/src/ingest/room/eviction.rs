//! Which of someone else's records this device can do without, and in which order they go.

use std::collections::{HashMap, HashSet};

use twohop_protocol::{
    PersonaId, RecordId, limits,
    record::{Kind, Topic},
    revision::Edit,
};
use twohop_storage::{Db, Evictable};

use crate::ingest::intake::Intake;
use crate::{Node, Result, base::stored_post::StoredPost};

/// Of each of the notices of devices, epochs and keepers, the last to arrive stay.
const NOTICES_KEPT: usize = 64;
/// More than any sound notice or tombstone takes.
pub(crate) const NOTICE_BYTES: u64 = 4096;

/// Each list has the oldest first.
#[derive(Default)]
pub(crate) struct Spare {
    /// Never shown here: earlier profiles and versions of documents, and then unknown kinds.
    pub unused: Vec<Evictable>,
    /// Letters to third parties, documents, and earlier edits, rosters, notices and kept lists.
    pub lesser: Vec<Evictable>,
}

/// The kept lists of `owner`'s key log, and of the one that is pending.
pub(crate) fn named_lists(db: &Db<'_>, owner: PersonaId) -> Result<Vec<RecordId>> {
    let Some(trust) = db.trust(owner)? else { return Ok(Vec::new()) };
    let cuts = trust.pending.iter().chain([&trust.log]).filter_map(|log| log.cut());
    Ok(cuts.flat_map(|cut| cut.lists).copied().collect())
}

impl Node {
    /// Key logs, rotations, tombstones, retractions and letters to me are never spare.
    pub(crate) fn spare_records(&self, db: &Db<'_>, topics: &[Topic]) -> Result<Spare> {
        let mut spare = Spare::default();
        for &topic in topics.iter().filter(|topic| topic.owner() != self.id()) {
            let (lists, edits) = (named_lists(db, topic.owner())?, self.earlier_edits(db, topic)?);
            let mut later = HashMap::new();
            for (record, is_in_use) in db.loose_records(topic)?.into_iter().rev() {
                let place: usize = *later.entry(record.kind).and_modify(|count| *count += 1).or_default();
                let is_lesser = match record.kind {
                    kind if !kind.is_known() || (!is_in_use && [Kind::PROFILE, Kind::DOCUMENT].contains(&kind)) => {
                        spare.unused.push(record);
                        false
                    }
                    Kind::DOCUMENT | Kind::PARCEL => true,
                    Kind::DIRECT => !is_in_use,
                    Kind::EDIT => edits.contains(&record.id),
                    Kind::KEPT => !lists.contains(&record.id),
                    Kind::ROSTER => place >= limits::TRIBE_HEADS,
                    Kind::DEVICE | Kind::EPOCH | Kind::KEEPER | Kind::POST_QUANTUM | Kind::PREKEY => {
                        place >= NOTICES_KEPT || record.size > NOTICE_BYTES
                    }
                    _ => false,
                };
                spare.lesser.extend(is_lesser.then_some(record));
            }
        }
        spare.unused.sort_unstable_by_key(|record| (!record.kind.is_known(), record.seq));
        spare.lesser.sort_unstable_by_key(|record| record.seq);
        Ok(spare)
    }

    /// Of each post, the newest edit stays for others, and the newest that opens for me.
    fn earlier_edits(&self, db: &Db<'_>, topic: Topic) -> Result<HashSet<RecordId>> {
        let mut earlier = HashSet::new();
        for seq in db.much_edited_posts(topic)? {
            let Some(row) = db.post_at(seq)? else { continue };
            let (held, records) = (StoredPost::load(self, db, &*self.keys(db)?, row)?, db.post_parts(seq, Kind::EDIT)?);
            let mut edits =
                records.iter().map(|record| Ok((Edit::parse(record)?, record))).collect::<Result<Vec<_>>>()?;
            edits.sort_by_key(|(edit, record)| std::cmp::Reverse(edit.rank(record)));
            let shown = edits.iter().position(|(edit, record)| edit.open(record, &held.thread, &held.keys).is_ok());
            let others = edits.iter().enumerate().skip(1).filter(|(place, _)| Some(*place) != shown);
            earlier.extend(others.map(|(_, (_, record))| record.id()));
        }
        Ok(earlier)
    }
}

impl Intake<'_> {
    /// Evicts from `topics`, what matters least first, until they take only `goal`.
    pub(in crate::ingest) fn shrink(&self, topics: &[Topic], goal: u64) -> Result<()> {
        let (home, quota) = (topics[0], self.node.author_quota());
        if home.owner() == self.me() {
            // Here the quota is each writer's, so that nobody's flood costs anyone else a word.
            return Ok(self.db.evictable_comments(home, goal)?.iter().try_for_each(|it| self.db.evict(it))?);
        }
        // Evicts from the front of `records` until they take only `share`, or the goal is reached.
        let evict = |records: &[Evictable], share: u64| {
            let mut left: u64 = records.iter().map(|record| record.size).sum();
            for record in records {
                if left <= share || self.bytes_of(topics)? <= goal {
                    break;
                }
                self.db.evict(record)?;
                left -= record.size;
            }
            Result::Ok(())
        };
        let (Spare { unused, lesser }, comments) =
            (self.node.spare_records(self.db, topics)?, self.db.evictable_comments(home, 0)?);
        evict(&unused, 0)?;
        // These get only a share, or a flood of them would push the posts out.
        evict(&lesser, quota / 8)?;
        evict(&comments, quota / 2)?;
        if !home.is_tribe() {
            for post in self.db.droppable_posts(Some(home.owner()), u64::MAX)? {
                if self.bytes_of(topics)? <= goal {
                    break;
                }
                self.db.evict_post(post)?;
            }
        }
        evict(&lesser, 0)?;
        evict(&comments, 0)
    }
}
