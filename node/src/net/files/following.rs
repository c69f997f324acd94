//! When files move unasked: at the end of a sync, and all along a live link.

use std::{collections::HashSet, sync::Arc, time::Duration};

use tokio::{
    sync::broadcast::error::RecvError,
    time::{Instant, sleep_until, timeout},
};
use twohop_protocol::{
    FileId,
    wire::{Availability, FILES_AT_ONCE, FileName, List, Request},
};

use super::shared::Transfers;
use crate::{
    Node,
    base::tx::Tx,
    net::link::{
        Link, blocking,
        failure::{Failure, Outcome},
        frames::{HEARTBEAT, MOST_IDLE_HEARTBEATS, Stream},
    },
};

/// How long a sync is held for files, in case the device that dialled makes no last call.
const LINGER: Duration = Duration::from_secs(2);
/// Before a peer is asked again. It says when a file arrives, but not when it comes to allow one.
const FIRST_PAUSE: Duration = Duration::from_secs(2);
const LONGEST_PAUSE: Duration = Duration::from_secs(15 * 60);

fn shrug(outcome: Outcome<()>) {
    outcome.inspect_err(|cause| tracing::info!(%cause, "not every file has moved")).ok();
}

impl Link {
    /// Ends a sync that I dialled: each side takes what it lacks. Only a full or failing keeper of mine fails it.
    pub async fn exchange_files(&self, transfers: &Transfers) -> Outcome<()> {
        blocking(&self.node, Node::settle_copies).await?;
        let (fetched, served) = tokio::join!(self.fetch_wanted_files(transfers), self.make_last_call());
        let deposited = self.deposit_files().await;
        shrug(fetched.and(served).and(self.ask_what_has_arrived().await));
        if self.is_with_my_keeper {
            return deposited;
        }
        shrug(deposited);
        Ok(())
    }

    /// Runs beside the pushes of a live link, and never returns.
    pub async fn follow_files<T>(&self, transfers: &Transfers) -> T {
        tokio::select! {
            never = self.keep_fetching(transfers) => never,
            never = self.keep_depositing(transfers) => never,
            never = self.tell_of_arrivals(transfers) => never,
        }
    }

    async fn keep_fetching<T>(&self, transfers: &Transfers) -> T {
        let (mut version, mut pause, mut due) = (transfers.version.subscribe(), FIRST_PAUSE, None);
        loop {
            shrug(self.fetch_wanted_files(transfers).await);
            if self.missed.they_lack.lock().is_empty() {
                (pause, due) = (FIRST_PAUSE, None);
            } else {
                due.get_or_insert(Instant::now() + pause);
            }
            tokio::select! {
                _ = version.changed() => {}
                () = self.missed.arrived_there.notified() => {}
                () = sleep_until(due.unwrap_or_else(Instant::now)), if due.is_some() => {
                    self.missed.they_lack.lock().clear();
                    (pause, due) = (LONGEST_PAUSE.min(pause * 2), None);
                }
            }
        }
    }

    async fn keep_depositing<T>(&self, transfers: &Transfers) -> T {
        let (mut version, mut pause) = (transfers.version.subscribe(), FIRST_PAUSE);
        loop {
            let deposited = self.deposit_files().await;
            let wait = if deposited.is_ok() { LONGEST_PAUSE } else { pause };
            pause = if deposited.is_ok() { FIRST_PAUSE } else { LONGEST_PAUSE.min(pause * 2) };
            shrug(deposited);
            timeout(wait, version.changed()).await.ok();
        }
    }

    async fn tell_of_arrivals<T>(&self, transfers: &Transfers) -> T {
        let mut arrivals = transfers.arrivals.subscribe();
        loop {
            let first = match arrivals.recv().await {
                Err(RecvError::Closed) => std::future::pending().await,
                first => first.ok(),
            };
            let files = first.into_iter().chain(std::iter::from_fn(|| arrivals.try_recv().ok())).take(FILES_AT_ONCE);
            let names = files.map(|file| FileName::new(self.peer.persona, self.node.id(), file));
            let awaited = Vec::from_iter(names.filter(|&name| self.missed.take_asked(name)));
            // It may have asked for a file of a message to me, which it is not to know that I have.
            let telling = async {
                let held = awaited.iter().zip(self.availabilities(awaited.clone()).await?);
                let names = Vec::from_iter(held.filter(|(_, answer)| answer.is_some()).map(|(name, _)| *name));
                if names.is_empty() {
                    Ok(())
                } else {
                    self.request(&Request::FilesArrived(List(names))).await?.receive().await
                }
            };
            if !awaited.is_empty() {
                shrug(telling.await);
            }
        }
    }

    pub fn take_arrivals(&self, names: Vec<FileName>) {
        let names = HashSet::<_>::from_iter(names);
        self.missed.they_lack.lock().retain(|&file| !names.contains(&self.name_of(file)));
        self.missed.arrived_there.notify_one();
    }

    /// For the last round of a sync that the peer dialled. A transfer that has begun goes on afterwards.
    pub async fn linger_for_own_files(&self, transfers: &Arc<Transfers>, has_more_to_pull: bool) {
        if !has_more_to_pull && !self.is_with_my_device() {
            self.ask_what_has_arrived().await.ok();
        } else if !has_more_to_pull && !self.is_live() {
            let (link, transfers) = (self.clone(), transfers.clone());
            timeout(LINGER, tokio::spawn(async move { link.fetch_wanted_files(&transfers).await })).await.ok();
        }
    }

    async fn make_last_call(&self) -> Outcome<()> {
        let may_want_any = self.with_policy(|link, db, policy| {
            let has_copies = policy.is_welcome() && db.has_held_copies()?;
            Ok(link.is_with_my_device() || has_copies || !db.undelivered_files(link.peer.persona)?.is_empty())
        });
        if !may_want_any.await? {
            return Ok(());
        }
        let mut stream = self.request(&Request::LastCall).await?;
        let (mut sent, mut idle_beats) = (0, 0);
        while !stream.receive::<bool>().await? {
            let before = std::mem::replace(&mut sent, self.traffic.bytes_sent.get());
            idle_beats = if sent == before { idle_beats + 1 } else { 0 };
            if idle_beats > MOST_IDLE_HEARTBEATS {
                return Err(Failure::Stalled);
            }
        }
        Ok(())
    }

    pub async fn answer_last_call(&self, transfers: &Transfers, mut stream: Stream) -> Outcome<()> {
        // What is still on its way since the last round is waited for too.
        self.missed.they_lack.lock().clear();
        let mut fetching = std::pin::pin!(self.fetch_wanted_files(transfers));
        while timeout(HEARTBEAT, &mut fetching).await.map(shrug).is_err() {
            stream.send(&false).await?;
        }
        stream.send(&true).await
    }

    async fn undelivered_files(&self) -> Outcome<Vec<FileId>> {
        self.with_policy(|link, db, _| Ok(db.undelivered_files(link.peer.persona)?)).await
    }

    /// For when the peer has `files`, whatever they are of.
    pub(super) async fn note_delivered(&self, files: HashSet<FileId>) -> Outcome<()> {
        let mut delivered = self.undelivered_files().await?;
        delivered.retain(|file| files.contains(file));
        if !delivered.is_empty() {
            let note = move |tx: Tx<'_>| delivered.iter().try_for_each(|&it| Ok(tx.db.set_delivered(it)?));
            blocking(&self.node, move |node| node.update(note)).await?;
        }
        Ok(())
    }

    /// The peer may have got them from my keeper, or my other device.
    async fn ask_what_has_arrived(&self) -> Outcome<()> {
        let mut files = self.undelivered_files().await?;
        files.truncate(2 * FILES_AT_ONCE);
        let answers = files.iter().zip(self.ask_about(&files).await?);
        let held = HashSet::from_iter(answers.filter(|(_, it)| *it == Availability::Held).map(|(file, _)| *file));
        if held.is_empty() { Ok(()) } else { self.note_delivered(held).await }
    }
}
