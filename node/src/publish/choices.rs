//! Writing what I choose, and what else my devices tell each other.

use rand::RngExt;
use twohop_protocol::{
    card::Card,
    choice::{Change, Choice, Place, Sort, Write},
    direct::{Content, Note},
    key_log::KeyLog,
    short_card::keepers_named_by,
    wall::Notice,
};
use twohop_rules::sealing::Item;

use super::{Door, check::require};
use crate::{
    Result,
    base::{own_card::own_keepers, short_cards::keeper_notices},
    ingest::{intake::Sending, revisions::Profiles},
};

impl Door<'_> {
    pub fn note(&mut self, note: Note) -> Result<()> {
        // These two go with the letters or the post that they were written for.
        let sending =
            if matches!(note, Note::Padding | Note::Resealed(..)) { Sending::AfterPull } else { Sending::AtOnce };
        let permit = require(self.tx(), Item::Statement)?;
        let letter = self.letter(&permit, self.me(), Content::Note(note))?;
        self.publish(vec![letter], sending)
    }

    /// Makes each of `choices` stand over all that this device has seen. They travel as one.
    pub fn choose(&mut self, subject: [u8; 32], choices: impl IntoIterator<Item = Choice>) -> Result<()> {
        let mut changes = Vec::new();
        for choice in choices {
            let write = self.db.register(choice.place(subject))?.next(choice, self.node.rng().random());
            changes.push(Change { subject, write });
        }
        self.write_changes(changes)
    }

    /// Writes `changes` as they are: the public ones on my wall, and the others in a note.
    pub fn write_changes(&mut self, changes: Vec<Change>) -> Result<()> {
        let (public, private): (Vec<_>, Vec<_>) = changes.into_iter().partition(|it| it.place().sort.is_public());
        if !private.is_empty() {
            self.note(Note::Choices(private))?;
        }
        for Change { write, .. } in public {
            let writes = if write.choice.sort() == Sort::Keeper { vec![write] } else { self.as_profile(write)? };
            let permit = require(self.tx(), Item::Statement)?;
            let notice = Notice::sign_choices(&writes, self.me(), permit.signer(), self.now_ms)?;
            self.publish(vec![notice], Sending::AtOnce)?;
        }
        Ok(())
    }

    /// Carriers that are short of room keep only my newest profile, so each has the other part too.
    fn as_profile(&self, mut write: Write) -> Result<Vec<Write>> {
        if !write.is_by_counter {
            write.depth = write.depth.max(self.node.profile(self.db)?.version.saturating_add(1));
        }
        let other = if write.choice.sort() == Sort::Name { Sort::Bio } else { Sort::Name };
        let other = self.db.register(Place::new(self.me().0, other))?.winner().cloned();
        Ok(std::iter::once(write).chain(other).collect())
    }

    /// After two devices have changed my name and my bio, so that the record with the earlier bio can go.
    pub fn merge_profiles(&mut self) -> Result<()> {
        match Profiles::of(self.tx(), self.me())? {
            Profiles { current, whole: None, with_earlier_bio } if !with_earlier_bio.is_empty() => {
                let tx = self.tx();
                self.state(Sending::AtOnce, |signer| Notice::sign_choices(&current, tx.me(), signer, tx.now_ms))
            }
            _ => Ok(()),
        }
    }

    /// Whoever completes my short card believes only notices by live keys, so those from before a theft or a loss are repeated.
    pub fn sign_keepers_anew(&mut self) -> Result<()> {
        let keys = self.keys()?;
        let provable = keepers_named_by(&keys.log, &keeper_notices(self.db, self.me())?);
        for keeper in own_keepers(self.db)?.into_iter().filter(|_| keys.is_writable()) {
            if provable.iter().all(|other| other.id != keeper.id) {
                self.choose(self.me().0, [Choice::Keeper(keeper, true)])?;
            }
        }
        Ok(())
    }

    /// Tells all my devices what a card says.
    pub fn note_card(&mut self, card: &Card, is_card: bool) -> Result<()> {
        let id = card.log.id();
        let signer = card.log.current().signer();
        if let Some(keys) = card.post_quantum.clone()
            && self.db.post_quantum_keys(id, signer)?.is_none()
        {
            self.note(Note::PostQuantum(id, signer, keys))?;
        }
        let addresses = vec![card.address.clone()];
        self.note(Note::Met { log: card.log.to_wire(), keepers: card.keepers(), addresses, is_card })
    }

    /// Tells my other devices of someone's key log.
    pub fn note_keys(&mut self, log: &KeyLog) -> Result<()> {
        self.note(Note::Met { log: log.to_wire(), addresses: Vec::new(), keepers: Vec::new(), is_card: false })
    }
}
