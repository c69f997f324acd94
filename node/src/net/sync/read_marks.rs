//! Telling my other devices what I have read.
//!
//! It goes straight from device to device. As records, it would show every carrier when I read.

use twohop_protocol::{
    limits,
    wire::{List, ReadMarks, Request},
};
use twohop_storage::ReadCursor;

use crate::net::link::{
    Link, blocking,
    failure::{Failure, Outcome},
};

/// More than it takes to pass all the marks that a device keeps.
const MOST_EXCHANGES: usize = 64;

impl Link {
    fn shares_read_marks(&self) -> bool {
        self.peer.persona == self.node.id()
    }

    /// Call it once the peer has the records that the marks name. Unless `asks`, nothing is sent without a new mark.
    pub(super) async fn exchange_read_marks(&self, asks: bool) -> Outcome<()> {
        let device = self.peer.device;
        for _ in (0..MOST_EXCHANGES).filter(|_| self.shares_read_marks()) {
            let load = move |db: &twohop_storage::Db<'_>| {
                let cursor = db.read_cursor(device)?;
                Ok((cursor, db.read_marks_after(cursor.told)?))
            };
            let (before, (mine, told)) = blocking(&self.node, move |node| node.read(load)).await?;
            if mine.is_empty() && !asks {
                break;
            }
            let sent = mine.len();
            let (List(theirs), got): (ReadMarks, u32) =
                self.request(&Request::Read(List(mine), before.got)).await?.receive().await?;
            let (has_more, cursor) = (sent.max(theirs.len()) == limits::READ_MARKS, ReadCursor { told, got });
            if cursor != before {
                let store = move |node: &crate::Node| {
                    node.update(|tx| {
                        theirs.into_iter().try_for_each(|mark| tx.db.apply_read_mark(mark))?;
                        Ok(tx.db.set_read_cursor(device, cursor)?)
                    })
                };
                blocking(&self.node, store).await?;
            }
            if !has_more {
                break;
            }
        }
        Ok(())
    }

    pub(crate) async fn answer_read_marks(&self, List(theirs): ReadMarks, after: u32) -> Outcome<(ReadMarks, u32)> {
        if !self.shares_read_marks() {
            return Err(Failure::malformed("request"));
        }
        let answer = move |node: &crate::Node| {
            node.update(|tx| {
                let (mine, last) = tx.db.read_marks_after(after)?;
                theirs.into_iter().try_for_each(|mark| tx.db.apply_read_mark(mark))?;
                Ok((List(mine), last))
            })
        };
        Ok(blocking(&self.node, answer).await?)
    }
}
