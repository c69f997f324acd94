//! What 0.1.0 stored without understanding it, or left no record of.

use twohop_protocol::{
    RecordId,
    choice::{Change, Choice, Place, Sort, Vouch, Write},
    direct::{Content, Letter, Note, Relation, RelationChange},
    limits,
    record::Kind,
};
use twohop_storage::{Expiry, Shown};

use super::read_again;
use crate::{
    Result,
    base::{stored_post::StoredPost, tx::Tx},
    ingest::intake::Intake,
    publish::Door,
};

pub(super) fn finish(door: &mut Door<'_>) -> Result<()> {
    let newer_kinds = Kind::PARCEL.0..=u16::MAX;
    // Those that it dropped unread can come again.
    for seq in door.db.records_of_kinds(newer_kinds.clone())? {
        if door.db.record(seq)?.is_none() {
            door.db.forget_record(seq)?;
        }
    }
    read_again(&mut door.intake, newer_kinds)?;
    find_extras_of_messages(door.tx())?;
    find_extras_of_comments(door.tx())?;
    find_expiring_posts(&door.intake)?;
    let kept_gates = read_own_letters(&door.intake)?;
    if door.keys()?.is_writable() {
        door.write_changes(kept_gates)?;
    }
    door.intake.retry_letters(None, |letter| !matches!(letter.content, Content::Note(_)))
}

fn find_extras_of_messages(tx: Tx<'_>) -> Result<()> {
    for seq in tx.db.message_places()? {
        let Some(record) = tx.db.record(seq)? else { continue };
        let Some((_, postscript)) = tx.node.open_stored_letter(tx.db, &record)? else { continue };
        tx.db.add_files_in(seq, record.owner(), postscript.extras.as_deref())?;
        if let Some(expiring) = postscript.expiring {
            tx.db.expire_at(Expiry { id: record.id(), owner: record.owner(), at_ms: expiring.expires_at_ms })?;
        }
    }
    Ok(())
}

fn find_extras_of_comments(tx: Tx<'_>) -> Result<()> {
    for seq in tx.db.answered_posts()? {
        let Some(post) = StoredPost::at(tx, seq)? else { continue };
        for row in tx.db.shown_comments(seq, Shown::Held)? {
            if let Some(comment) = post.open_comments(std::slice::from_ref(&row)).pop()
                && let Some(extras) = comment.inside.remark.extras
            {
                tx.db.add_files_in(row.seq, comment.writer, Some(&extras))?;
                if let Some(at_ms) = extras.expires_at_ms.filter(|_| post.thread.topic.is_tribe()) {
                    tx.db.expire_at(Expiry { id: RecordId(comment.id.0), owner: post.thread.author, at_ms })?;
                }
            }
        }
    }
    Ok(())
}

fn find_expiring_posts(intake: &Intake<'_>) -> Result<()> {
    for seq in intake.db.posts_seen_since(intake.now_ms.saturating_sub(limits::LIFE_MS))? {
        let Some(post) = StoredPost::at(intake.tx, seq)? else { continue };
        post.body.iter().try_for_each(|body| intake.note_expiry(&post.row.record, body))?;
    }
    Ok(())
}

/// Notes which keys they exposed, and returns the un-vouches that kept the gates.
/// That release left no other trace of `--keep-gates` than that no gate was rotated.
fn read_own_letters(intake: &Intake<'_>) -> Result<Vec<Change>> {
    let db = intake.db;
    let mut kept_gates = Vec::new();
    for listed in db.records_of(intake.me())?.into_iter().filter(|listed| listed.kind == Kind::DIRECT) {
        let Some(record) = db.record(listed.seq)? else { continue };
        let Some((Letter { to, content, .. }, postscript)) = intake.node.open_stored_letter(db, &record)? else {
            continue;
        };
        intake.note_protection((intake.me(), record.header().signer), to, &content, &postscript)?;
        let Content::Note(Note::Relation(RelationChange { subject, counter, relation: Relation::Vouch(false) })) =
            content
        else {
            continue;
        };
        let stands = db.register(Place::new(subject.0, Sort::Vouch))?.winner()
            == Some(&Write::by_counter(counter, Choice::Vouch(Vouch::Shut)));
        if stands && db.left_gates_alone(record.header().time_ms)? {
            kept_gates
                .push(Change { subject: subject.0, write: Write::by_counter(counter, Choice::Vouch(Vouch::Ended)) });
        }
    }
    Ok(kept_gates)
}
