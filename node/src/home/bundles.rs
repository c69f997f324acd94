//! Bundles: records in a file, for carrying by hand.

use std::{
    collections::{BTreeSet, HashSet},
    fs::File,
    io::{self, BufReader, BufWriter, Read, Write},
    path::Path,
};

use serde::Serialize;
use serde_bytes::{ByteBuf, Bytes};
use twohop_protocol::{
    PersonaId, SignerKey, Wariness,
    bundle::{Cover, MAGIC},
    limits,
    policy::{Exchange, Standing, carries},
    record::{Record, Topic},
    wire,
};
use twohop_rules::outsiders::excerpt_moves;
use twohop_storage::{Db, Placed, Seq};

use crate::{
    Error, Node, Result,
    audience::{
        public_records::excerpt,
        stale_devices::{can_catch_me_up, is_unvouched},
    },
    base::{
        input::{is_taken, one_line},
        standing::require_contact,
        tx::Tx,
    },
    ingest::{Tally, intake::Intake, verify_all},
    publish::proofs::bundle_cover,
    tribes::member::tribe_topics,
    upkeep::releasing::Offered,
};

const RECORDS_AT_ONCE: usize = 512;
const BYTES_AT_ONCE: usize = 8 << 20;

/// Which records a bundle holds.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum BundleScope {
    /// What any friend is offered unasked.
    #[default]
    Friends,
    /// Every topic that I carry, as my keeper would get. It shows whom I know.
    Everything,
    /// What this contact is offered unasked, and their own wall.
    For(PersonaId),
}

impl BundleScope {
    /// Those that go by standing, without the tribes and their founders' walls.
    fn passed_on(self, db: &Db<'_>) -> Result<HashSet<Topic>> {
        let (reader, peer) = self.reader(db)?;
        let offered = db.topics()?.into_iter().filter(|(row, owner)| {
            let is_readers_wall = reader.map(Topic::Wall) == Some(row.topic);
            Exchange { topic: row.topic, owner: *owner, peer }.offered(is_readers_wall, true)
        });
        Ok(offered.map(|(row, _)| row.topic).collect())
    }

    fn topics(self, db: &Db<'_>) -> Result<HashSet<Topic>> {
        let tribes = self.reader(db)?.0.map(|reader| tribe_topics(db, reader)).transpose()?.unwrap_or_default();
        Ok(self.passed_on(db)?.into_iter().chain(tribes).collect())
    }

    fn reader(self, db: &Db<'_>) -> Result<(Option<PersonaId>, Standing)> {
        Ok(match self {
            Self::Friends => (None, Standing::Mutual),
            Self::Everything => (Some(db.me()?), Standing::Myself),
            Self::For(id) => (Some(id), require_contact(db, id)?.standing),
        })
    }
}

/// A friend would ask for these, so every bundle has the comments that this device wrote on them.
fn second_hop_walls(db: &Db<'_>) -> Result<HashSet<Topic>> {
    let topics = db.topics()?.into_iter().filter(|(_, owner)| *owner == Standing::FriendOfFriend);
    Ok(topics.map(|(row, _)| row.topic).filter(|topic| matches!(topic, Topic::Wall(_))).collect())
}

/// For each wall beyond `topics`, what goes with the shares in those, and what I have written under any shared post.
fn excerpts(tx: Tx<'_>, topics: &HashSet<Topic>) -> Result<Vec<(Topic, Vec<Placed>)>> {
    let mut all = Vec::new();
    for author in tx.db.shared_authors()? {
        let (wall, standing) = (Topic::Wall(author), tx.db.standing(author)?);
        if topics.contains(&wall) || standing == Standing::Blocked {
            continue;
        }
        let (passed_on, others): (Vec<_>, Vec<_>) =
            tx.db.shares_of_author(author)?.into_iter().partition(|it| topics.contains(&Topic::Wall(it.sharer)));
        let mut records = excerpt(tx, &passed_on)?;
        for record in excerpt(tx, &others)? {
            let arrived_ms = tx.db.locate(record.id)?.map(|(seq, _)| tx.db.arrived_ms(seq)).transpose()?.flatten();
            records.extend(arrived_ms.is_none().then_some(record));
        }
        all.push((wall, records));
    }
    Ok(all)
}

/// What a bundle's cover says.
struct Maker {
    id: PersonaId,
    signer: SignerKey,
    walls: BTreeSet<PersonaId>,
}

impl Maker {
    /// Those of my topics on which their whole bundle is as good as a sync. It had records of the topics in `held`.
    fn carries(&self, tx: Tx<'_>, held: &HashSet<Topic>) -> Result<Vec<Topic>> {
        let mut topics = Vec::new();
        if !self.is_known(tx.db)? || tx.db.is_behind()? {
            return Ok(topics);
        }
        for topic in tribe_topics(tx.db, self.id)?.into_iter().filter(|topic| held.contains(topic)) {
            topics.extend(can_catch_me_up(tx.db, topic, self.id)?.then_some(topic));
        }
        if !is_unvouched(tx.db, self.id)? {
            let mail = Topic::Mail(tx.me());
            topics.push(Topic::Wall(tx.me()));
            // Only another device can have written mail of mine that this one lacks.
            topics.extend((held.contains(&mail) || tx.is_only_device()?).then_some(mail));
        }
        Ok(topics)
    }

    fn is_known(&self, db: &Db<'_>) -> Result<bool> {
        Ok(db.standing(self.id)?.is_known() && db.key_log(self.id)?.is_some_and(|log| log.is_live(self.signer)))
    }
}

fn read_frame(source: &mut impl Read) -> io::Result<Vec<u8>> {
    let mut prefix = [0; 4];
    source.read_exact(&mut prefix)?;
    let mut frame = vec![0; wire::frame_length(prefix, limits::FRAME_BYTES).map_err(io::Error::other)?];
    source.read_exact(&mut frame).map(|()| frame)
}

fn has_magic(mut source: impl Read) -> bool {
    let mut magic = [0; MAGIC.len()];
    source.read_exact(&mut magic).is_ok() && magic == MAGIC
}

fn read_cover(source: &mut impl Read) -> Option<Maker> {
    let (log, signer, walls) = wire::decode_frame::<Cover>(&read_frame(source).ok()?).ok()?.verify().ok()?;
    Some(Maker { id: log.id(), signer, walls: BTreeSet::from_iter(walls) })
}

impl Node {
    /// Writes a bundle to `target`, which errors call `name`, and returns the number of records.
    pub fn export_bundle(&self, scope: BundleScope, name: &str, target: impl Write) -> Result<usize> {
        let unwritable = |error: io::Error| Error::Unwritable { name: one_line(name), cause: error.to_string() };
        let mut target = BufWriter::new(target);
        fn put(target: &mut impl Write, message: &impl Serialize) -> io::Result<()> {
            target.write_all(&wire::encode_frame(message))
        }
        // There is no peer to hear first.
        self.release(None, true, |tx| {
            let topics = scope.topics(tx.db)?;
            let mut offered =
                Offered { topics: Vec::from_iter(&topics | &second_hop_walls(tx.db)?), records: Vec::new() };
            excerpts(tx, &topics)?.iter().for_each(|(wall, records)| offered.add_part(*wall, records));
            Ok(offered)
        })?;
        self.read_unexpired(|db| {
            let (topics, second_hop) = (scope.topics(db)?, second_hop_walls(db)?);
            let walls = scope
                .passed_on(db)?
                .into_iter()
                .filter(|topic| matches!(topic, Topic::Wall(_)))
                .map(|topic| topic.owner());
            let cover = bundle_cover(Tx::new(self, db), walls.collect())?;
            target.write_all(MAGIC).and_then(|()| put(&mut target, &cover)).map_err(unwritable)?;

            let (mut after, mut count, replaced) = (Seq::default(), 0, db.about_to_be_replaced()?);
            while let Some((seq, record)) = db.records_after(after, 1)?.pop() {
                let topic = record.header().topic;
                let is_offered =
                    topics.contains(&topic) || (second_hop.contains(&topic) && db.arrived_ms(seq)?.is_none());
                if is_offered && !replaced.contains(&seq) {
                    put(&mut target, &Bytes::new(record.bytes())).map_err(unwritable)?;
                    count += 1;
                }
                after = seq;
            }
            // Last, since an importer takes them only for shares that it holds.
            let mut shared = BTreeSet::new();
            for record in excerpts(Tx::new(self, db), &topics)?.into_iter().flat_map(|(_, records)| records) {
                shared.extend(db.locate(record.id)?.map(|(seq, _)| seq).filter(|seq| !replaced.contains(seq)));
            }
            for record in shared.into_iter().filter_map(|seq| db.record(seq).transpose()) {
                put(&mut target, &Bytes::new(record?.bytes())).map_err(unwritable)?;
                count += 1;
            }
            put(&mut target, &()).and_then(|()| target.flush()).map_err(unwritable)?;
            Ok(count)
        })
    }

    /// Fails if `path` holds anything but a bundle of mine.
    #[doc(hidden)]
    pub fn require_room_for_bundle(&self, path: &Path) -> Result<()> {
        let maker = || {
            let mut file = File::open(path).ok().filter(|file| has_magic(file))?;
            read_cover(&mut file).map(|maker| maker.id)
        };
        if is_taken(path) && maker() != Some(self.id()) {
            return Err(Error::NotMyOutput { name: one_line(&path.display().to_string()), kind: "bundle of yours" });
        }
        Ok(())
    }

    /// Takes in a bundle through the same checks as sync. The good records of a damaged one are kept.
    pub fn import_bundle(&self, name: &str, source: impl Read) -> Result<Tally> {
        let mut source = BufReader::new(source);
        if !has_magic(&mut source) {
            return Err(Error::NotABundle(one_line(name)));
        }
        let cover = read_cover(&mut source);
        let mut tally = Tally { refused: usize::from(cover.is_none()), ..Tally::default() };

        let (mut is_whole, wariness, mut held) = (None, Wariness::default(), HashSet::new());
        let mut of_interest = self.read(|db| tribe_topics(db, self.id()))?;
        of_interest.push(Topic::Mail(self.id()));
        while is_whole.is_none() {
            let (mut batch, mut size) = (Vec::new(), 0);
            while is_whole.is_none() && batch.len() < RECORDS_AT_ONCE && size < BYTES_AT_ONCE {
                match read_frame(&mut source) {
                    Ok(frame) if !frame.is_empty() => {
                        size += frame.len();
                        batch.push(wire::decode_frame(&frame).map(ByteBuf::into_vec).unwrap_or_default());
                    }
                    last => is_whole = Some(last.is_ok()),
                }
            }
            let (offered, records) = (batch.len(), verify_all(batch, &wariness));
            tally.refused += offered - records.len();
            held.extend(records.iter().map(|it| it.header().topic).filter(|it| of_interest.contains(it)));
            tally += self.take_in(|intake| take_from_bundle(intake, cover.as_ref(), records))?;
        }
        if let Some(maker) = cover.as_ref().filter(|it| it.id != self.id())
            && self.read(|db| maker.is_known(db))?
        {
            self.see_in_circle(maker.id, maker.walls.iter().copied().collect())?;
        }
        // A friend's whole bundle stands in for a sync, but not for the first one after a restore.
        // One of mine that brings nothing may be this device's own.
        let counts = |maker: &Maker| maker.walls.contains(&self.id()) && (maker.id != self.id() || tally.accepted > 0);
        let maker = cover.filter(|maker| is_whole == Some(true) && counts(maker));
        let carried = self.look(|tx| maker.map_or(Ok(Vec::new()), |maker| maker.carries(tx, &held)))?;
        if carried.is_empty() { self.catch_up_on_upkeep() } else { self.on_caught_up(&carried) }?;
        if is_whole == Some(true) {
            return Ok(tally);
        }
        let kept = tally.accepted + tally.known;
        Err(Error::BundleDamaged { name: one_line(name), kept })
    }
}

/// As in a sync with `friend`: for a share on a wall that I carry.
fn takes_excerpt(db: &Db<'_>, friend: Option<&Maker>, author: PersonaId) -> Result<bool> {
    let Some(friend) = friend else { return Ok(false) };
    let mut carries_a_share = false;
    for share in db.shares_of_author(author)? {
        carries_a_share |= carries(Topic::Wall(share.sharer), db.standing(share.sharer)?);
    }
    Ok(excerpt_moves(db.standing(friend.id)?, db.standing(author)?, carries_a_share))
}

/// Takes what I carry anyway, the maker's own topics, and the walls that a known maker passes on.
fn take_from_bundle(intake: &mut Intake<'_>, maker: Option<&Maker>, records: Vec<Record>) -> Result<Tally> {
    // My own notes first, since they say whom I know.
    let (mine, others): (Vec<_>, Vec<_>) = records.into_iter().partition(|record| record.owner() == intake.me());
    let mut tally = intake.ingest(mine)?;
    let friend = match maker {
        Some(maker) if maker.is_known(intake.db)? && intake.db.introduced_count(maker.id)? < limits::SLOTS => {
            Some(maker)
        }
        _ => None,
    };
    let (mut wanted, mut owners, tribes) = (Vec::new(), BTreeSet::new(), tribe_topics(intake.db, intake.me())?);
    let mut rest = Vec::new();
    for record in others {
        let (topic, owner) = (record.header().topic, record.owner());
        let is_passed_on = topic == Topic::Wall(owner) && friend.is_some_and(|friend| friend.walls.contains(&owner));
        if is_passed_on
            || tribes.contains(&topic)
            || carries(topic, intake.db.standing(owner)?)
            || (!topic.is_tribe() && maker.is_some_and(|maker| maker.id == owner))
        {
            owners.insert(owner);
            wanted.push(record);
        } else {
            rest.push(record);
        }
    }
    tally += intake.ingest(wanted)?;
    if let Some(friend) = friend {
        owners.intersection(&friend.walls).try_for_each(|&owner| intake.db.introduce(owner, friend.id))?;
    }
    let mut shared = Vec::new();
    for record in rest {
        if matches!(record.header().topic, Topic::Wall(_)) && takes_excerpt(intake.db, friend, record.owner())? {
            owners.insert(record.owner());
            shared.push(record);
        } else {
            tally.skipped += 1;
        }
    }
    tally += intake.ingest(shared)?;
    owners.insert(intake.me());
    intake.keep_within_quotas(&owners).map(|()| tally)
}
