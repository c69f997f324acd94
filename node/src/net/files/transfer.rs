//! Moving files over one stream, one after another, in chunks that are checked as they come.

use std::sync::Arc;

use serde_bytes::ByteBuf;
use twohop_protocol::{
    FileId,
    attachment::{Manifest, SEALED_CHUNK_BYTES},
    wire::{FileReply, Files, List},
};

use super::shared::{Claim, Transfers};
use crate::{
    Node,
    net::link::{
        Link, blocking,
        failure::{Failure, Outcome},
        frames::{MOST_IDLE_HEARTBEATS, Stream},
    },
};

/// A file that is about to come.
#[derive(Clone, Copy)]
pub(super) struct Expected {
    pub file: FileId,
    pub sealed_size: u64,
    pub first_chunk: u32,
}

impl Link {
    /// Says that it is missing, if it is none or not here.
    pub(crate) async fn send_file(&self, file: Option<FileId>, first_chunk: u32, stream: &mut Stream) -> Outcome<()> {
        stream.give_way();
        let Some(chunks) = file.map(|file| self.node.0.files.open(file)).transpose()?.flatten().map(Arc::new) else {
            return stream.send(&FileReply::Missing).await;
        };
        stream.send(&FileReply::Here).await?;
        stream.send(&chunks.manifest).await?;
        for number in first_chunk as usize..chunks.manifest.chunks() {
            let chunks = chunks.clone();
            // A copy that is cut short goes as a damaged one, so that the files after it still follow.
            let chunk = blocking(&self.node, move |_| Ok(chunks.read(number).unwrap_or_default())).await?;
            stream.send(&ByteBuf::from(chunk)).await?;
        }
        Ok(())
    }

    /// After the last file: waits until the peer has stored them, and notes which of `sent` it has.
    pub(crate) async fn await_receipt(&self, sent: &[Option<FileId>], stream: &mut Stream) -> Outcome<()> {
        let List(stored): Files<bool> = stream.receive().await?;
        self.note_delivered(sent.iter().zip(stored).filter_map(|(file, is)| file.filter(|_| is)).collect()).await
    }

    /// Takes all that the peer has of `files`. One that is damaged fails this only once the rest have come.
    pub(super) async fn receive_files(
        &self,
        (transfers, claim): (&Transfers, &Claim<'_>),
        files: &[Expected],
        stream: &mut Stream,
    ) -> Outcome<()> {
        let receiving = async {
            let (mut outcome, mut waiting) = (Ok(()), Waiting::for_all(files));
            for &expected in files {
                if waiting.is_here(stream).await? && !self.receive_file((transfers, claim), expected, stream).await? {
                    outcome = Err(Failure::BadChunk);
                }
            }
            let stored: Files<_> = List(files.iter().map(|it| self.node.0.files.has(it.file)).collect());
            stream.send(&stored).await?;
            // A link that is about to close would lose it.
            if !self.is_live() {
                stream.finish().await.ok();
            }
            outcome
        };
        let (received, files) = (receiving.await, Vec::from_iter(files.iter().map(|it| it.file)));
        // What refers to one may have gone while it was coming.
        let tidy = move |node: &Node| {
            let gone = node.read(|db| {
                let is_gone = |file| Ok(db.references_to(file)?.is_empty() && !db.is_kept_file(file)?);
                files.into_iter().filter_map(|file| is_gone(file).map(|is| is.then_some(file)).transpose()).collect()
            });
            let gone: Vec<_> = gone?;
            if gone.is_empty() {
                return Ok(());
            }
            node.update(|tx| gone.into_iter().try_for_each(|file| Ok(tx.db.drop_file_unless_wanted(file)?)))
        };
        blocking(&self.node, tidy).await?;
        received
    }

    /// Reads it to its end, whether or not it is of use. Returns false if it was damaged.
    async fn receive_file(
        &self,
        (transfers, claim): (&Transfers, &Claim<'_>),
        Expected { file, sealed_size, first_chunk }: Expected,
        stream: &mut Stream,
    ) -> Outcome<bool> {
        let manifest: Manifest = stream.receive().await?;
        let (chunks, mut is_sound) = (manifest.chunks(), manifest.describes(file, sealed_size));
        if chunks as u64 > sealed_size.div_ceil(SEALED_CHUNK_BYTES as u64) {
            return Err(Failure::BadChunk);
        }
        let writing = transfers.write_to(file).filter(|_| is_sound && !self.node.0.files.has(file));
        let mut part = None;
        if writing.is_some() {
            let (begun, sound) = blocking(&self.node, move |node| Ok(node.0.files.resume(manifest)?)).await?;
            // What an earlier try left may be damaged. It is cut off now, and the next try goes on from there.
            part = (sound >= first_chunk as usize).then_some(begun);
        }
        for number in first_chunk as usize..chunks {
            let chunk: ByteBuf = stream.receive().await?;
            let Some(open) = part else { continue };
            part = blocking(&self.node, move |_| Ok(open.write(number, &chunk)?.then_some(open))).await?;
            is_sound = part.is_some();
            claim.note_chunk();
        }
        if let Some(whole) = part {
            blocking(&self.node, move |node| Ok(node.0.files.finish(whole)?)).await?;
            transfers.arrivals.send(file).ok();
            self.node.0.env.signal.notify();
        }
        Ok(is_sound)
    }
}

/// Bounds the wait for a peer who says that it is fetching the files itself.
struct Waiting {
    total: u64,
    furthest: u64,
    idle_beats: usize,
}

impl Waiting {
    fn for_all(files: &[Expected]) -> Self {
        Self { total: files.iter().map(|it| it.sealed_size).sum(), furthest: 0, idle_beats: 0 }
    }

    async fn is_here(&mut self, stream: &mut Stream) -> Outcome<bool> {
        loop {
            match stream.receive().await? {
                FileReply::Here => return Ok(true),
                FileReply::Missing => return Ok(false),
                FileReply::Working(bytes) if bytes > self.furthest && bytes <= self.total => {
                    (self.furthest, self.idle_beats) = (bytes, 0)
                }
                FileReply::Working(_) if self.idle_beats < MOST_IDLE_HEARTBEATS => self.idle_beats += 1,
                FileReply::Working(_) => return Err(Failure::Stalled),
            }
        }
    }
}
