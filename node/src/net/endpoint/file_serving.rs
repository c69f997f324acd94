//! Answering a request for files. Fetching one for a contact is how it travels its second hop.

use std::sync::{
    Arc,
    atomic::{AtomicBool, Ordering},
};

use tokio::time::{Instant, timeout_at};
use twohop_protocol::{
    FileId, PersonaId,
    wire::{Availability, FileName, FileReply},
};
use twohop_storage::FileRow;

use super::{
    PersonaEndpoint,
    file_search::{Relays, way_of_shares},
};
use crate::{
    Node, Result,
    net::link::{
        Link, blocking,
        failure::{Failure, Outcome},
        frames::{HEARTBEAT, Stream},
    },
};

impl Node {
    /// A commenter may be four hops from a reader. Their file then goes through the post's author, and the friend who introduced them.
    fn next_relay(&self, file: FileId) -> Result<Option<PersonaId>> {
        self.read(|db| {
            let Some(&FileRow { author, host, .. }) = db.references_to(file)?.first() else { return Ok(None) };
            Ok(match way_of_shares(db, host)? {
                Some(contact) => Some(contact),
                None if host == author => None,
                None if host == self.id() => db.person(author)?.and_then(|writer| writer.introduced_by),
                None => Some(host),
            })
        })
    }
}

impl Link {
    pub async fn answer_get_files(
        &self,
        endpoint: Arc<PersonaEndpoint>,
        asked: Vec<(FileName, u32)>,
        may_forward: bool,
        mut stream: Stream,
    ) -> Outcome<()> {
        let offers = self.availabilities(asked.iter().map(|(name, _)| *name).collect()).await?;
        let on_request = offers.iter().flatten().filter(|(_, it)| may_forward && *it == Availability::OnRequest);
        let lacking = Vec::from_iter(on_request.map(|(file, _)| *file));
        let (is_fetching, store) = (AtomicBool::new(!lacking.is_empty()), &self.node.0.files);
        let fetching = async {
            if let Some(&first) = lacking.first() {
                // Never back to whoever asked, so that no request goes round.
                let relay = blocking(&self.node, move |node| node.next_relay(first)).await.ok().flatten();
                let relays = Relays::Only(relay.filter(|&it| it != self.peer.persona));
                endpoint.clone().fetch_files(lacking.clone(), relays).await.ok();
                is_fetching.store(false, Ordering::Relaxed);
                endpoint.transfers.settled.send_replace(());
            }
            std::future::pending().await
        };
        let files = Vec::from_iter(offers.iter().map(|offer| offer.map(|(file, _)| file)));
        let sending = async {
            let mut settled = endpoint.transfers.settled.subscribe();
            for (&file, &(_, first_chunk)) in files.iter().zip(&asked) {
                let mut beat = Instant::now() + HEARTBEAT;
                while is_fetching.load(Ordering::Relaxed) && file.is_some_and(|file| !store.has(file)) {
                    if timeout_at(beat, settled.changed()).await.is_err() {
                        stream.send(&FileReply::Working(lacking.iter().map(|&it| store.progress(it)).sum())).await?;
                        beat = Instant::now() + HEARTBEAT;
                    }
                }
                self.send_file(file, first_chunk, &mut stream).await?;
            }
            self.await_receipt(&files, &mut stream).await
        };
        match tokio::select! { sent = sending => sent, never = fetching => never } {
            // They may have got the rest elsewhere, or lost interest. That is no reason to end the link.
            Err(Failure::Broken | Failure::Stalled) => Ok(()),
            sent => sent,
        }
    }
}
