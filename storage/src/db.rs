//! An open transaction, and the helpers that every query uses.

use std::{
    cell::{Cell, OnceCell, RefCell},
    collections::{HashMap, HashSet},
};
use twohop_protocol::wire::TopicDigest;

use rusqlite::{Connection, Params, Row, types::FromSql};
use twohop_protocol::{PersonaId, record::Topic};

use crate::{Error, OpenVault, Result, Vault};

#[derive(Debug, Clone, Copy)]
pub struct TopicRow {
    pub(crate) key: i64,
    pub topic: Topic,
    pub digest: TopicDigest,
    /// Of the records that have not been erased.
    pub bytes: u64,
}

/// The queries, inside a transaction of a [`Store`](crate::Store).
pub struct Db<'a> {
    pub(crate) connection: &'a Connection,
    pub(crate) vault: &'a OpenVault,
    /// These two are looked up once in a transaction.
    pub(crate) sealing_key: OnceCell<Vault>,
    pub(crate) has_journal: Cell<Option<bool>>,
    /// Topics written to in this transaction. Their digests are saved once, before the commit.
    pub(crate) changed_topics: RefCell<HashMap<Topic, TopicRow>>,
    /// Put in order once, before the commit.
    pub(crate) unordered_chats: RefCell<HashSet<PersonaId>>,
    /// Something was deleted that must not linger in the write-ahead log.
    pub(crate) erased: Cell<bool>,
}

impl<'a> Db<'a> {
    pub(crate) fn new(connection: &'a Connection, vault: &'a OpenVault) -> Self {
        Self {
            connection,
            vault,
            sealing_key: OnceCell::new(),
            has_journal: Cell::new(None),
            changed_topics: RefCell::default(),
            unordered_chats: RefCell::default(),
            erased: Cell::new(false),
        }
    }

    /// Rises whenever this connection changes a row.
    pub fn change_count(&self) -> u64 {
        self.connection.total_changes()
    }

    /// Returns the number of rows changed.
    pub(crate) fn run(&self, sql: &str, params: impl Params) -> Result<usize> {
        Ok(self.connection.prepare_cached(sql)?.execute(params)?)
    }

    pub(crate) fn each(
        &self,
        sql: &str,
        params: impl Params,
        mut visit: impl FnMut(&Row<'_>) -> Result<()>,
    ) -> Result<()> {
        let mut statement = self.connection.prepare_cached(sql)?;
        let mut rows = statement.query(params)?;
        while let Some(row) = rows.next()? {
            visit(row)?;
        }
        Ok(())
    }

    pub(crate) fn all<T>(
        &self,
        sql: &str,
        params: impl Params,
        read: impl Fn(&Row<'_>) -> Result<T>,
    ) -> Result<Vec<T>> {
        let mut found = Vec::new();
        self.each(sql, params, |row| read(row).map(|value| found.push(value)))?;
        Ok(found)
    }

    pub(crate) fn first<T>(
        &self,
        sql: &str,
        params: impl Params,
        read: impl FnOnce(&Row<'_>) -> Result<T>,
    ) -> Result<Option<T>> {
        self.connection.prepare_cached(sql)?.query(params)?.next()?.map(read).transpose()
    }

    /// The one value of a query that always gives a row.
    pub(crate) fn value<T: FromSql>(&self, sql: &str, params: impl Params) -> Result<T> {
        self.first(sql, params, |row| Ok(row.get(0)?))?.ok_or_else(|| Error::Damaged("a row is missing".into()))
    }
}

/// The lowest and the highest id that begin with the hex digits `prefix`.
pub(crate) fn prefix_range(prefix: &str) -> Option<[[u8; 32]; 2]> {
    let padded = |hex: String| hex.parse::<twohop_protocol::RecordId>().ok().map(|id| id.0);
    Some([padded(format!("{prefix:0<64}"))?, padded(format!("{prefix:f<64}"))?]).filter(|_| !prefix.is_empty())
}
