//! Asking one peer for files.

use std::time::Duration;

use twohop_protocol::{
    FileId,
    wire::{Availability, FILES_AT_ONCE, FileName, Files, List, Request},
};
use twohop_storage::FileRow;

use super::{shared::Transfers, transfer::Expected};
use crate::net::link::{
    Link,
    failure::{Failure, Outcome},
};

/// A claim can go stale without a word.
const LOOK_AGAIN: Duration = Duration::from_secs(1);

impl Link {
    pub fn name_of(&self, file: FileId) -> FileName {
        FileName::new(self.node.id(), self.peer.persona, file)
    }

    /// What the peer says of each.
    pub async fn ask_about(&self, files: &[FileId]) -> Outcome<Vec<Availability>> {
        let mut answers = Vec::new();
        for files in files.chunks(FILES_AT_ONCE) {
            let names = List(files.iter().map(|&file| self.name_of(file)).collect());
            let _turn = self.missed.streams.acquire().await;
            let List(mut said): Files<_> = self.request(&Request::HasFiles(names)).await?.receive().await?;
            said.resize(files.len(), Availability::No);
            answers.extend(said);
        }
        Ok(answers)
    }

    /// Asks for each that is not here yet. One that another peer is delivering is asked for only if that fails.
    /// With `may_forward`, the peer fetches what it lacks, and others may be asked meanwhile.
    pub async fn get_files(&self, transfers: &Transfers, mut wanted: Vec<FileRow>, may_forward: bool) -> Outcome<()> {
        let (store, mut settled, mut outcome) = (&self.node.0.files, transfers.settled.subscribe(), Ok(()));
        loop {
            let turn = self.missed.streams.acquire().await;
            wanted.retain(|row| !store.has(row.file));
            if wanted.is_empty() {
                return outcome;
            }
            let (claim, mut batch) = (transfers.claim(), Vec::new());
            for row in wanted.extract_if(.., |row| may_forward || claim.take(row.file)).take(FILES_AT_ONCE) {
                let first_chunk = store.chunks_begun(row.file);
                batch.push((row, Expected { file: row.file, sealed_size: row.sealed_size, first_chunk }));
            }
            if batch.is_empty() {
                drop(turn);
                tokio::time::timeout(LOOK_AGAIN, settled.changed()).await.ok();
                continue;
            }
            let expected = Vec::from_iter(batch.iter().map(|(_, expected)| *expected));
            let files = List(expected.iter().map(|it| (self.name_of(it.file), it.first_chunk)).collect());
            let mut stream = self.request(&Request::GetFiles { files, may_forward }).await?;
            match self.receive_files((transfers, &claim), &expected, &mut stream).await {
                Err(Failure::BadChunk) => outcome = Err(Failure::BadChunk),
                received => received?,
            }
            let were_cut = batch.into_iter().filter(|(_, it)| store.chunks_begun(it.file) < it.first_chunk);
            wanted.extend(were_cut.map(|(row, _)| row));
        }
    }
}
