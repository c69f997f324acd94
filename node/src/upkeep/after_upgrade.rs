//! What the migration of a first-release database leaves to be done with the keys at hand.

use twohop_protocol::{
    RecordId,
    direct::{Content, Direct, Letter, Note, Relation, RelationChange},
    limits,
    record::Kind,
};
use twohop_storage::{Db, Expiry, Handover, Shown};

use crate::{Node, Result, base::stored_post::StoredPost, ingest::writer::Writer};

impl Writer<'_> {
    /// The first release kept what upgraded friends wrote to expire.
    fn find_overlooked_expiries(&self) -> Result<()> {
        let keys = self.keys()?;
        for seq in self.db.posts_seen_since(self.now_ms.saturating_sub(limits::LIFE_MS))? {
            let Some(row) = self.db.post_at(seq)? else { continue };
            let held = StoredPost::load(self.node, self.db, &keys, row)?;
            held.body.iter().try_for_each(|body| self.note_expiry(&held.row.record, body))?;
        }
        for seq in self.db.message_places()? {
            let Some(record) = self.db.record(seq)? else { continue };
            if let Some(it) = self.node.open_stored_letter(self.db, &record)?.and_then(|(_, rest)| rest.expiring) {
                self.db.expire_at(Expiry { id: record.id(), owner: record.owner(), at_ms: it.expires_at_ms })?;
            }
        }
        Ok(())
    }
}

impl Node {
    /// The first release kept the comments and messages of upgraded friends, and saw no files in them.
    fn find_overlooked_files(&self, db: &Db<'_>) -> Result<()> {
        for seq in db.message_places()? {
            let Some(record) = db.record(seq)? else { continue };
            if let Some(extras) = self.open_stored_letter(db, &record)?.and_then(|(_, postscript)| postscript.extras) {
                db.add_attachments(seq, record.owner(), &extras.files.0)?;
            }
        }
        for post in db.answered_posts()? {
            let Some(row) = db.post_at(post)? else { continue };
            let held = StoredPost::load(self, db, &*self.keys(db)?, row)?;
            for row in db.shown_comments(post, Shown::Held)? {
                if let Some(comment) = held.open_comments(std::slice::from_ref(&row)).pop()
                    && let Some(extras) = comment.inside.remark.extras
                {
                    db.add_attachments(row.seq, comment.writer, &extras.files.0)?;
                    if let Some(at_ms) = extras.expires_at_ms.filter(|_| held.thread.topic.is_tribe()) {
                        db.expire_at(Expiry { id: RecordId(comment.id.0), owner: held.thread.author, at_ms })?;
                    }
                }
            }
        }
        Ok(())
    }

    pub(crate) fn finish_upgrade(&self) -> Result<()> {
        if !self.read(|db| Ok(db.is_upgrading()?))? {
            return Ok(());
        }
        self.write(|writer| {
            // Another process may have got there first.
            if !writer.db.end_upgrade()? {
                return Ok(());
            }
            let (db, keys) = (writer.db, writer.keys()?);
            writer.read_newer_kinds()?;
            self.find_overlooked_files(db)?;
            writer.find_overlooked_expiries()?;
            let (unvouched, mut kept) = (db.unvouched()?, Vec::new());
            for listed in db.records_of(self.id())?.into_iter().filter(|listed| listed.kind == Kind::DIRECT) {
                let Some(record) = db.record(listed.seq)? else { continue };
                let letter = self.open_letter(&keys.all, &record, &Direct::parse(&record)?, keys.current.public());
                if let Some((Letter { to, to_key, content }, postscript)) = &letter {
                    writer.note_protection((self.id(), record.header().signer), (*to, *to_key), content, postscript)?;
                }
                match letter.filter(|(letter, _)| letter.to == self.id()).map(|(letter, _)| letter.content) {
                    // From a device that was upgraded earlier.
                    Some(Content::Note(note)) if note.is_newer_than_first_release() => {
                        let (signer, time_ms) = (record.header().signer, record.header().time_ms);
                        writer.apply_note(note, Handover { from_key: signer, to_key: signer, time_ms })?
                    }
                    // That release left no other trace of `--keep-gates`, and only the device that ran it can tell.
                    Some(Content::Note(Note::Relation(RelationChange {
                        subject,
                        counter,
                        relation: Relation::Vouch(false),
                    }))) if listed.arrived_ms.is_none()
                        && unvouched.contains(&(subject, counter))
                        && db.left_gates_alone(listed.seq, record.header().time_ms)? =>
                    {
                        kept.push(Note::GatesKept { subject, counter });
                    }
                    _ => {}
                }
            }
            kept.into_iter().filter(|_| keys.require_writable().is_ok()).try_for_each(|note| writer.note(note))?;
            writer.retry_letters()?;
            writer.announce_post_quantum_keys()
        })
    }
}
