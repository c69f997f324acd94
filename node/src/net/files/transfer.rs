//! Moving one file over a link, in chunks that are checked as they come.

use std::{
    collections::HashMap,
    sync::{Arc, Weak},
    time::Duration,
};

use parking_lot::Mutex;
use serde_bytes::ByteBuf;
use tokio::time::Instant;
use twohop_protocol::{DeviceId, FileId, attachment::Manifest};
use twohop_storage::Chunks;

use crate::net::link::{
    Link, blocking,
    failure::{Failure, Outcome},
    frames::Stream,
};

/// What a persona's links share while they move files.
#[derive(Default)]
pub(crate) struct Transfers {
    pub arriving: FileLocks,
    /// For files of my own posts. Taken before asking, since a sender that is kept waiting ends its connection.
    pub asking: FileLocks,
    /// For files that a device did not deliver: when to ask it again, and the pause until then.
    pub retries: Mutex<HashMap<(DeviceId, FileId), (Instant, Duration)>>,
}

/// Lets one transfer at a time write to each file.
#[derive(Default)]
pub(crate) struct FileLocks(Mutex<HashMap<FileId, Weak<tokio::sync::Mutex<()>>>>);

impl FileLocks {
    pub async fn turn(&self, file: FileId) -> tokio::sync::OwnedMutexGuard<()> {
        let lock = {
            let mut locks = self.0.lock();
            locks.retain(|_, lock| lock.strong_count() > 0);
            let lock = locks.get(&file).and_then(Weak::upgrade).unwrap_or_default();
            locks.insert(file, Arc::downgrade(&lock));
            lock
        };
        lock.lock_owned().await
    }
}

impl Link {
    /// Returns once the receiver has the whole file on disk.
    pub async fn send_file(&self, chunks: Chunks, stream: &mut Stream) -> Outcome<()> {
        stream.send(&chunks.manifest).await?;
        let (first, chunks): (u32, _) = (stream.receive().await?, Arc::new(chunks));
        for number in first as usize..chunks.manifest.chunks() {
            let chunks = chunks.clone();
            stream.send(&ByteBuf::from(blocking(&self.node, move |_| Ok(chunks.read(number)?)).await?)).await?;
        }
        stream.receive().await
    }

    pub async fn receive_file(
        &self,
        transfers: &Transfers,
        file: FileId,
        sealed_size: u64,
        stream: &mut Stream,
    ) -> Outcome<()> {
        let manifest: Manifest = stream.receive().await?;
        if !manifest.describes(file, sealed_size) {
            return Err(Failure::BadChunk);
        }
        let (_turn, chunks) = (transfers.arriving.turn(file).await, manifest.chunks());
        if self.node.0.files.has(file) {
            stream.send(&(chunks as u32)).await?;
            return stream.send(&()).await;
        }
        let (mut part, first) = blocking(&self.node, move |node| Ok(node.0.files.resume(manifest)?)).await?;
        stream.send(&(first as u32)).await?;
        for number in first..chunks {
            let chunk: ByteBuf = stream.receive().await?;
            let written = blocking(&self.node, move |_| Ok(part.write(number, &chunk)?.then_some(part))).await?;
            part = written.ok_or(Failure::BadChunk)?;
        }
        blocking(&self.node, move |node| Ok(node.0.files.finish(part)?)).await?;
        self.node.0.env.signal.notify();
        stream.send(&()).await
    }
}
