//! Bringing my files to this device: those that I attached, and those that contacts have sent me in messages.

use std::{collections::HashMap, sync::Arc, time::Duration};

use tokio::time::{Instant, timeout};
use twohop_protocol::{
    FileId,
    wire::{Availability, FileName, FileReply, Request},
};
use twohop_storage::{Db, FileRow};

use super::transfer::Transfers;
use crate::{
    Node,
    net::link::{
        Link, blocking,
        failure::{Failure, Outcome},
        frames::{HEARTBEAT, MOST_IDLE_HEARTBEATS, Stream},
    },
};

/// No file has this id. Asking for it says: take what you lack, since I am about to leave.
const LAST_CALL: FileId = FileId([0; 32]);
/// How long a sync is held for files, in case the device that dialled makes no last call.
const LINGER: Duration = Duration::from_secs(2);
const FIRST_PAUSE: Duration = Duration::from_millis(500);
const LONGEST_PAUSE: Duration = Duration::from_secs(15 * 60);

#[derive(Clone, Copy, PartialEq)]
enum Ask {
    ForAll,
    ForThoseDue,
}

impl Link {
    fn is_with_my_device(&self) -> bool {
        self.peer.persona == self.node.id()
    }

    /// What this peer may have of it. Those that were begun come last and in any order, so that one damaged copy cannot
    /// hold up the rest.
    fn lacking_files(&self, db: &Db<'_>) -> crate::Result<Vec<FileRow>> {
        let (node, peer) = (&self.node, self.peer.persona);
        let mut rows =
            if self.is_with_my_device() || self.is_with_my_keeper { db.files_by(node.id())? } else { Vec::new() };
        let members = db.stand_ins(Some(peer))?.into_iter().map(|it| it.member).filter(|&it| it != node.id());
        for sender in members.chain([peer]) {
            let mut rooms = HashMap::new();
            for row in db.received_files(Some(sender).filter(|&it| it != node.id()))? {
                let room = rooms.entry(row.author).or_insert(node.0.env.config.author_quota);
                rows.extend(room.checked_sub(row.sealed_size).map(|left| *room = left).map(|()| row));
            }
        }
        rows.retain(|row| !node.0.files.has(row.file));
        rows.sort_by_cached_key(|row| node.0.files.is_begun(row.file).then(rand::random::<u32>));
        Ok(rows)
    }

    async fn undelivered_files(&self) -> Outcome<Vec<FileId>> {
        self.with_policy(|link, db, _| Ok(db.undelivered_files(link.peer.persona)?)).await
    }

    /// For when the peer has `file`, whatever it is of.
    pub async fn note_delivered(&self, file: FileId) -> Outcome<()> {
        if self.undelivered_files().await?.contains(&file) {
            blocking(&self.node, move |node| node.update(|tx| Ok(tx.db.set_delivered(file)?))).await?;
        }
        Ok(())
    }

    /// The peer may have got them from my keeper, or my other device.
    async fn ask_what_has_arrived(&self) -> Outcome<()> {
        const MOST_ASKED: usize = 64;
        for file in self.undelivered_files().await?.into_iter().take(MOST_ASKED) {
            let there: Availability = self.request(&Request::HasFile(self.name_of(file))).await?.receive().await?;
            if there == Availability::Held {
                self.note_delivered(file).await?;
            }
        }
        Ok(())
    }

    /// Ends a sync that I dialled: each side takes what it lacks. A file that does not come fails no sync.
    pub async fn exchange_own_files(&self, transfers: &Transfers) {
        let (_, served) = tokio::join!(self.fetch_own_files(transfers, Ask::ForAll), self.make_last_call());
        let asked = self.ask_what_has_arrived().await;
        served.and(asked).inspect_err(|cause| tracing::info!(%cause, "the peer may still lack files")).ok();
    }

    /// Runs beside the pushes of a live link, and never returns.
    pub async fn follow_own_files<T>(&self, transfers: &Transfers) -> T {
        let mut changes = self.node.0.env.signal.subscribe();
        loop {
            // A keeper gets a file after its post, and says nothing when it has.
            let retry = self.fetch_own_files(transfers, Ask::ForThoseDue).await;
            tokio::time::sleep(FIRST_PAUSE).await;
            tokio::time::timeout_at(retry, changes.next()).await.ok();
        }
    }

    /// For the last round of a sync that the peer dialled. A transfer that has begun goes on afterwards.
    pub async fn linger_for_own_files(&self, transfers: &Arc<Transfers>, has_more_to_pull: bool) {
        if !has_more_to_pull && !self.is_with_my_device() {
            self.ask_what_has_arrived().await.ok();
        } else if !has_more_to_pull && !self.is_live() {
            let (link, transfers) = (self.clone(), transfers.clone());
            let fetching = tokio::spawn(async move { link.fetch_own_files(&transfers, Ask::ForThoseDue).await });
            timeout(LINGER, fetching).await.ok();
        }
    }

    async fn make_last_call(&self) -> Outcome<()> {
        if !self.is_with_my_device() && self.undelivered_files().await?.is_empty() {
            return Ok(());
        }
        let mut stream = self.request(&Request::GetFile { file: self.name_of(LAST_CALL), may_forward: false }).await?;
        let (mut sent, mut idle_beats) = (0, 0);
        while let FileReply::Working(_) = stream.receive().await? {
            let before = std::mem::replace(&mut sent, self.traffic.bytes_sent.get());
            idle_beats = if sent == before { idle_beats + 1 } else { 0 };
            if idle_beats > MOST_IDLE_HEARTBEATS {
                return Err(Failure::Stalled);
            }
        }
        Ok(())
    }

    pub fn is_last_call(&self, name: FileName) -> bool {
        name == self.name_of(LAST_CALL)
    }

    pub async fn answer_last_call(&self, transfers: &Transfers, mut stream: Stream) -> Outcome<()> {
        let mut fetching = std::pin::pin!(self.fetch_own_files(transfers, Ask::ForAll));
        while timeout(HEARTBEAT, &mut fetching).await.is_err() {
            stream.send(&FileReply::Working(0)).await?;
        }
        stream.send(&FileReply::Missing).await
    }

    /// Asks this peer alone, so nobody absent is waited for. Returns when to ask again for what is still lacking.
    async fn fetch_own_files(&self, transfers: &Transfers, ask: Ask) -> Instant {
        let (retries, mut next) = (&transfers.retries, Instant::now() + LONGEST_PAUSE);
        for row in self.with_policy(|link, db, _| link.lacking_files(db)).await.unwrap_or_default() {
            let (key, before) = ((self.peer.device, row.file), self.node.0.files.progress(row.file));
            let (due, pause) = retries.lock().get(&key).copied().unwrap_or((Instant::now(), FIRST_PAUSE));
            if ask == Ask::ForThoseDue && due > Instant::now() {
                next = next.min(due);
                continue;
            }
            let Err(cause) = self.fetch_own_file(transfers, row).await else {
                retries.lock().remove(&key);
                continue;
            };
            let pause = LONGEST_PAUSE.min(match cause {
                Failure::NoFile => pause * 2,
                // A transfer that fails takes the connection with it, which posts need more.
                Failure::BadChunk | Failure::Local(_) => LONGEST_PAUSE,
                _ if self.node.0.files.progress(row.file) > before => FIRST_PAUSE,
                _ => pause * 8,
            });
            retries.lock().insert(key, (Instant::now() + pause, pause));
            next = next.min(Instant::now() + pause);
            if !matches!(cause, Failure::NoFile) {
                tracing::info!(%cause, "a file of mine did not arrive");
                break;
            }
        }
        next
    }

    async fn fetch_own_file(&self, transfers: &Transfers, row: FileRow) -> Outcome<()> {
        let _turn = transfers.asking.turn(row.file).await;
        // The user may be fetching it too.
        drop(transfers.arriving.turn(row.file).await);
        if self.node.0.files.has(row.file) {
            return Ok(());
        }
        self.get_file(transfers, &row, false).await?;
        // Its post may have been deleted while it was coming.
        let tidy = move |node: &Node| node.update(|tx| Ok(tx.db.drop_file_unless_wanted(row.file)?));
        Ok(blocking(&self.node, tidy).await?)
    }
}
