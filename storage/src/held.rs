//! The one table of what this device holds back, sealed under the vault key.

use rusqlite::{Row, params};
use serde::{Deserialize, Serialize, de::DeserializeOwned};
use twohop_protocol::{
    KeyId, PersonaId, RecordId, attachment::Attachment, comment::Remark, direct::Content, extras::Extras,
    post::PostBody, revision::Revised, text::Text, tribe::SeatOffer,
};
use zeroize::Zeroizing;

use crate::{Db, Error, Result, Seq, db::prefix_range};

#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct PostWords {
    pub body: PostBody,
    pub public_replies: bool,
    pub left_out: Vec<PersonaId>,
    pub time_ms: u64,
}

#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct MessageWords {
    pub text: Text,
    pub extras: Option<Box<Extras>>,
    pub offer: Option<SeatOffer>,
    /// Counted from when it is sealed.
    pub life_ms: Option<u64>,
    pub time_ms: u64,
}

/// Something of mine before it is sealed.
#[derive(Debug, Clone)]
pub enum Words {
    /// A comment, a reaction or a tribe's post.
    Remark {
        post: RecordId,
        remark: Remark,
    },
    Edit {
        post: RecordId,
        revision: u32,
        revised: Revised,
    },
    Post(PostWords),
    Message {
        to: PersonaId,
        message: MessageWords,
    },
    /// A wish or a deletion.
    Request {
        to: PersonaId,
        content: Box<Content>,
    },
}

#[derive(Debug, Clone)]
pub struct HeldRow {
    pub id: RecordId,
    pub words: Words,
    /// When I wrote it, or last said that it should go.
    pub since_ms: u64,
    pub fence: Option<Fence>,
}

/// How far something held may go without its writer's word.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Fence {
    /// A remark: to those who were inside this generation.
    Generation(RecordId),
    /// A post: to those who held this vouch key of mine.
    VouchKey(KeyId),
    /// A message whose recipient I have shut out since: only within a week.
    Barred,
}

impl Fence {
    fn column(self) -> [u8; 32] {
        match self {
            Self::Generation(RecordId(id)) | Self::VouchKey(KeyId(id)) => id,
            Self::Barred => [0; 32],
        }
    }

    fn from_column(id: [u8; 32], words: &Words) -> Self {
        match words {
            Words::Post(_) => Self::VouchKey(KeyId(id)),
            Words::Message { .. } => Self::Barred,
            _ => Self::Generation(RecordId(id)),
        }
    }
}

fn damaged(error: postcard::Error) -> Error {
    Error::Damaged(error.to_string())
}

/// A remark and a post's body leave their extras out of their own encoding.
fn with_extras<T: DeserializeOwned, E: DeserializeOwned + Default>(plain: &[u8]) -> Result<(T, E)> {
    let (value, rest) = postcard::take_from_bytes(plain).map_err(damaged)?;
    Ok((value, postcard::from_bytes(rest).unwrap_or_default()))
}

impl Words {
    pub fn files(&self) -> &[Attachment] {
        match self {
            Self::Post(post) => &post.body.attachments.0,
            Self::Remark { remark: Remark { extras: Some(extras), .. }, .. }
            | Self::Message { message: MessageWords { extras: Some(extras), .. }, .. } => &extras.files.0,
            _ => &[],
        }
    }

    pub fn extras(&self) -> Option<&Extras> {
        match self {
            Self::Post(post) => post.body.extras.as_deref(),
            Self::Remark { remark, .. } => remark.extras.as_deref(),
            Self::Message { message, .. } => message.extras.as_deref(),
            Self::Edit { .. } | Self::Request { .. } => None,
        }
    }

    pub fn expires_at_ms(&self) -> Option<u64> {
        match self {
            Self::Post(post) => post.body.extras.as_ref()?.expires_at_ms,
            Self::Remark { remark, .. } => remark.extras.as_ref()?.expires_at_ms,
            _ => None,
        }
    }

    /// The sort, the place, the revision and the rest.
    fn columns(&self) -> (u8, [u8; 32], u32, postcard::Result<Vec<u8>>) {
        match self {
            Self::Remark { post, remark } => {
                (0, post.0, remark.revision, postcard::to_stdvec(&(remark, &remark.extras, &remark.added)))
            }
            Self::Edit { post, revision, revised } => (1, post.0, *revision, postcard::to_stdvec(revised)),
            Self::Post(post) => (2, [0; 32], 0, postcard::to_stdvec(&(post, &post.body.extras))),
            Self::Message { to, message } => (3, to.0, 0, postcard::to_stdvec(message)),
            Self::Request { to, content } => (4, to.0, 0, postcard::to_stdvec(content)),
        }
    }

    fn from_columns(sort: u8, place: [u8; 32], revision: u32, plain: &[u8]) -> Result<Self> {
        let (post, to) = (RecordId(place), PersonaId(place));
        Ok(match sort {
            0 => {
                let (mut remark, extras): (Remark, _) = with_extras(plain)?;
                (remark.extras, remark.added) = extras;
                Self::Remark { post, remark }
            }
            1 => Self::Edit { post, revision, revised: postcard::from_bytes(plain).map_err(damaged)? },
            2 => {
                let (mut post, extras): (PostWords, _) = with_extras(plain)?;
                post.body.extras = extras;
                Self::Post(post)
            }
            3 => Self::Message { to, message: postcard::from_bytes(plain).map_err(damaged)? },
            _ => Self::Request { to, content: postcard::from_bytes(plain).map_err(damaged)? },
        })
    }
}

macro_rules! select_held {
    ($filter:literal) => {
        concat!("SELECT id, sort, place, revision, since_ms, fence, words FROM held ", $filter, " ORDER BY rowid")
    };
}

impl Db<'_> {
    fn held_from(&self, row: &Row<'_>) -> Result<HeldRow> {
        let id = RecordId(row.get(0)?);
        let plain = self.vault.unseal(&id.0, &row.get::<_, Vec<u8>>(6)?)?;
        let words = Words::from_columns(row.get(1)?, row.get(2)?, row.get(3)?, &plain)?;
        let written_ms = if let Words::Remark { remark, .. } = &words { remark.origin.created_at_ms } else { 0 };
        let since_ms = row.get::<_, Option<u64>>(4)?.unwrap_or(written_ms);
        let fence = row.get::<_, Option<_>>(5)?.map(|id| Fence::from_column(id, &words));
        Ok(HeldRow { id, words, since_ms, fence })
    }

    /// A later revision takes the place of an earlier one.
    pub fn hold(&self, held: &HeldRow) -> Result<()> {
        let (sort, place, revision, plain) = held.words.columns();
        let sealed = self.seal(&held.id.0, &Zeroizing::new(plain.map_err(damaged)?))?;
        let displays = Extras::more(held.words.extras()).displays.0;
        for file in held.words.files().iter().chain(displays.iter().flatten().map(|it| &it.jpeg)) {
            let sql = "INSERT OR IGNORE INTO spared_files VALUES (?, ?, ?)";
            self.run(sql, params![held.id.0, file.file.0, file.sealed_size()])?;
        }
        self.run(
            "INSERT INTO held VALUES (?1, ?2, ?3, ?4, ?5, ?6, ?7, ?8)
             ON CONFLICT DO UPDATE SET revision = ?4, since_ms = ?5, words = ?7 WHERE revision <= ?4",
            params![
                held.id.0,
                sort,
                place,
                revision,
                held.since_ms,
                held.fence.map(Fence::column),
                sealed,
                self.expiry_of(&held.words)?
            ],
        )?;
        self.set_upkeep_due(true)
    }

    /// Oldest first.
    pub fn all_held(&self) -> Result<Vec<HeldRow>> {
        self.all(select_held!(""), [], |row| self.held_from(row))
    }

    /// What is held outlives the post that it belongs to, so it takes that post's time along.
    fn expiry_of(&self, words: &Words) -> Result<Option<u64>> {
        let post = match words {
            Words::Remark { post, remark } => remark.origin.under.map_or(post.0, |under| under.0),
            Words::Edit { post, .. } => post.0,
            _ => return Ok(words.expires_at_ms()),
        };
        let sql = "SELECT min(at_ms) FROM (SELECT at_ms FROM expiries WHERE id = ?1
            UNION ALL SELECT at_ms FROM expired WHERE id = ?1 UNION ALL SELECT expires_ms FROM held WHERE id = ?1)";
        Ok(words.expires_at_ms().into_iter().chain(self.value::<Option<u64>>(sql, [post])?).min())
    }

    /// Without what has expired by this device's clock alone.
    pub fn unexpired_held(&self, now_ms: u64) -> Result<Vec<HeldRow>> {
        let sql = select_held!("WHERE id NOT IN (SELECT id FROM expired) AND coalesce(expires_ms > ?, 1)");
        self.all(sql, [now_ms], |row| self.held_from(row))
    }

    pub fn drop_expired_held(&self, confirmed_ms: u64) -> Result<()> {
        let dropped = self.run("DELETE FROM held WHERE expires_ms <= ?", [confirmed_ms])?;
        self.erased.set(self.erased.get() || dropped > 0);
        Ok(())
    }

    /// What is held for a post, or for a recipient.
    pub fn held_at(&self, place: [u8; 32]) -> Result<Vec<HeldRow>> {
        self.all(select_held!("WHERE place = ?"), [place], |row| self.held_from(row))
    }

    pub fn held(&self, id: RecordId) -> Result<Option<HeldRow>> {
        self.first(select_held!("WHERE id = ?"), [id.0], |row| self.held_from(row))
    }

    pub fn held_with_prefix(&self, hex: &str) -> Result<Vec<HeldRow>> {
        let Some(range) = prefix_range(hex) else { return Ok(Vec::new()) };
        self.all(select_held!("WHERE id BETWEEN ? AND ?"), range, |row| self.held_from(row))
    }

    pub fn held_count(&self) -> Result<usize> {
        self.value("SELECT count(*) FROM held", [])
    }

    pub fn has_held_post(&self) -> Result<bool> {
        self.value("SELECT EXISTS (SELECT 1 FROM held WHERE sort = 2)", [])
    }

    /// Returns whether it was there.
    pub fn unhold(&self, id: RecordId) -> Result<bool> {
        let was_there = self.run("DELETE FROM held WHERE id = ?", [id.0])? > 0;
        self.erased.set(self.erased.get() || was_there);
        Ok(was_there)
    }

    /// Its writer says that it should go now, to whoever is inside today.
    pub fn confirm_held(&self, id: RecordId, now_ms: u64) -> Result<()> {
        self.run("UPDATE held SET since_ms = ?, fence = NULL WHERE id = ?", params![now_ms, id.0]).map(drop)
    }

    /// For a message whose recipient I have shut out.
    pub fn bar_held(&self, id: RecordId) -> Result<()> {
        self.run("UPDATE held SET fence = zeroblob(32) WHERE id = ? AND fence IS NULL", [id.0]).map(drop)
    }

    /// What was held for `old` belongs to `new` from now on.
    pub fn note_resealed(&self, old: RecordId, new: RecordId) -> Result<()> {
        self.run("UPDATE held SET place = ?2 WHERE place = ?1", [old.0, new.0])?;
        self.run("UPDATE resealed SET new = ?2 WHERE new = ?1", [old.0, new.0])?;
        self.run("INSERT OR IGNORE INTO resealed VALUES (?, ?)", [old.0, new.0]).map(drop)
    }

    pub fn is_given_up(&self, id: RecordId) -> Result<bool> {
        self.value("SELECT EXISTS (SELECT 1 FROM resealed WHERE old = ?1 AND new = ?1)", [id.0])
    }

    /// Posts of mine that still stand, though I have deleted them under an earlier id.
    pub fn deleted_under_old_id(&self) -> Result<Vec<RecordId>> {
        let sql = "SELECT DISTINCT new FROM resealed CROSS JOIN persona
                   CROSS JOIN tombstones ON target = old AND wall = persona.id AND is_post
                   WHERE old NOT IN (SELECT id FROM expired)
                   AND NOT EXISTS (SELECT 1 FROM tombstones WHERE target = new AND wall = persona.id)";
        self.all(sql, [], |row| Ok(RecordId(row.get(0)?)))
    }

    /// The same for messages, each with its recipient.
    pub fn messages_deleted_under_old_id(&self) -> Result<Vec<(RecordId, PersonaId)>> {
        let sql = "SELECT DISTINCT new, peer FROM resealed CROSS JOIN records ON records.id = new CROSS JOIN letters USING (seq)
                   WHERE outgoing AND (old, (SELECT id FROM persona)) IN deleted_messages";
        self.all(sql, [], |row| Ok((RecordId(row.get(0)?), PersonaId(row.get(1)?))))
    }

    /// The id that something has today.
    pub fn current_id(&self, id: RecordId) -> Result<RecordId> {
        Ok(self.first("SELECT new FROM resealed WHERE old = ?", [id.0], |row| Ok(RecordId(row.get(0)?)))?.unwrap_or(id))
    }

    /// Today's ids of what once had an id with this prefix.
    pub fn resealed_with_prefix(&self, hex: &str) -> Result<Vec<RecordId>> {
        let Some(range) = prefix_range(hex) else { return Ok(Vec::new()) };
        self.all("SELECT new FROM resealed WHERE old BETWEEN ? AND ? LIMIT 5", range, |row| Ok(RecordId(row.get(0)?)))
    }

    /// Keeps my files of `record` on the disk though it goes, until it returns or `item` is given up.
    pub fn spare_my_files(&self, record: Seq, item: RecordId) -> Result<()> {
        let sql = "INSERT OR IGNORE INTO spared_files SELECT ?, file, sealed_size FROM attachments
                   WHERE post = ? AND author = (SELECT id FROM persona)";
        self.run(sql, params![item.0, record.0]).map(drop)
    }
}
