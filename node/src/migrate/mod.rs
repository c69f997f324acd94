//! What the migration of an older database leaves to be done with the keys at hand.

mod first_format;

use std::ops::RangeInclusive;

use twohop_protocol::{direct::Content, record::Kind, text::Text};

use crate::{
    Node, Result,
    base::stored_post::StoredPost,
    ingest::intake::{Intake, Origin},
    publish::Door,
};

/// Version 0.2.0 kept held edits among the drafts, under this and the post's id.
const HELD_EDIT_PLACE: &str = "\u{1}edit of ";

impl Node {
    pub(crate) fn finish_upgrade(&self) -> Result<()> {
        if self.read(|db| Ok(db.upgrading_from()?))?.is_none() {
            return Ok(());
        }
        self.write(|door| {
            // Another process may have got there first.
            let Some(format) = door.db.upgrading_from()? else { return Ok(()) };
            door.db.end_upgrade()?;
            read_newer_parts(&mut door.intake)?;
            if format == 1 {
                first_format::finish(door)?;
            }
            hold_edits(door)?;
            for Kind(kind) in [Kind::PROFILE, Kind::EDIT] {
                door.db
                    .records_of_kinds(kind..=kind)?
                    .into_iter()
                    .try_for_each(|seq| door.intake.erase_replaced_by(seq))?;
            }
            // Unlike in 0.2.0, the keys of someone whose recovery is cooling off count as lost.
            for person in door.db.recoveries_due(u64::MAX >> 1)? {
                door.db.trust(person)?.iter().try_for_each(|trust| door.db.set_trust(trust))?;
            }
            door.announce_post_quantum_keys()
        })
    }
}

/// Notices and notes from someone who upgraded earlier may say more than the version that stored them could read.
fn read_newer_parts(intake: &mut Intake<'_>) -> Result<()> {
    for Kind(kind) in [Kind::PROFILE, Kind::EPOCH, Kind::KEEPER] {
        read_again(intake, kind..=kind)?;
    }
    intake.coming_from(Origin::Replay, |intake| {
        intake.retry_letters(None, |letter| matches!(letter.content, Content::Note(_)))
    })
}

fn read_again(intake: &mut Intake<'_>, kinds: RangeInclusive<u16>) -> Result<()> {
    for seq in intake.db.records_of_kinds(kinds)? {
        let records = Vec::from_iter(intake.db.record(seq)?);
        intake.coming_from(Origin::Replay, |intake| intake.ingest_batch(records))?;
    }
    Ok(())
}

fn hold_edits(door: &Door<'_>) -> Result<()> {
    for place in door.db.draft_places(HELD_EDIT_PLACE)? {
        if let Ok(id) = place[HELD_EDIT_PLACE.len()..].parse()
            && let Some(post) = StoredPost::with_id(door.tx(), id)?
            && let Some((revision, text)) = door.db.draft(&place)?.unwrap_or_default().split_once(' ')
            && let Ok(revision) = revision.parse()
        {
            door.intake.hold_edit(&post, revision, Text::new(text).into())?;
        }
        door.db.save_draft(&place, "")?;
    }
    Ok(())
}
