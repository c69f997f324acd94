//! Prints the seconds that iroh-docs takes for a cold sync on loopback. Arguments: entries, and bytes in each.

use std::{path::Path, time::Instant};

use anyhow::{Context, Result, ensure};
use iroh::{Endpoint, RelayMode, endpoint::presets, protocol::Router};
use iroh_blobs::{BlobsProtocol, store::fs::FsStore};
use iroh_docs::{
    api::protocol::{AddrInfoOptions, ShareMode},
    engine::LiveEvent,
    protocol::Docs,
    store::Query,
};
use iroh_gossip::net::Gossip;
use n0_future::StreamExt;
use tokio::task::JoinSet;

const WRITES_AT_ONCE: usize = 256;

async fn start(dir: &Path) -> Result<(Router, Docs, FsStore)> {
    let builder = Endpoint::builder(presets::Minimal).relay_mode(RelayMode::Disabled);
    let endpoint = builder.clear_ip_transports().bind_addr("127.0.0.1:0")?.bind().await?;
    let (blobs, gossip) = (FsStore::load(dir.join("blobs")).await?, Gossip::builder().spawn(endpoint.clone()));
    let docs = Docs::persistent(dir.into()).spawn(endpoint.clone(), (*blobs).clone(), gossip.clone()).await?;
    let router = Router::builder(endpoint)
        .accept(iroh_blobs::ALPN, BlobsProtocol::new(&blobs, None))
        .accept(iroh_gossip::ALPN, gossip)
        .accept(iroh_docs::ALPN, docs.clone());
    Ok((router.spawn(), docs, blobs))
}

#[tokio::main]
async fn main() -> Result<()> {
    let argument = |at| anyhow::Ok(std::env::args().nth(at).context("usage: ENTRIES BYTES")?.parse::<usize>()?);
    let (entries, bytes, dirs) = (argument(1)?, argument(2)?, [tempfile::tempdir()?, tempfile::tempdir()?]);
    let ((sending, sender, _kept), (receiving, receiver, blobs)) =
        (start(dirs[0].path()).await?, start(dirs[1].path()).await?);
    let (doc, author, mut writes) = (sender.create().await?, sender.author_default().await?, JoinSet::new());
    for number in 0..entries {
        let (doc, contents) = (doc.clone(), rand::random_iter().take(bytes).collect::<Vec<u8>>());
        writes.spawn(async move { doc.set_bytes(author, format!("{number:08}"), contents).await });
        if writes.len() == WRITES_AT_ONCE || number + 1 == entries {
            std::mem::take(&mut writes).join_all().await.into_iter().try_for_each(|write| write.map(drop))?;
        }
    }
    let ticket = doc.share(ShareMode::Read, AddrInfoOptions::Addresses).await?;

    let (mut started, peers) = (Instant::now(), ticket.nodes.clone());
    let (copy, mut events) = receiver.import_and_subscribe(ticket).await?;
    let (mut has_synced, mut retries) = (false, 0..5);
    loop {
        match events.try_next().await?.context("the sync ended early")? {
            LiveEvent::SyncFinished(sync) => match sync.result {
                Ok(details) if details.entries_received > 0 => has_synced = true,
                // An attempt that brought nothing does not count against it.
                fruitless if !has_synced => {
                    eprintln!("iroh-docs tries again after {fruitless:?}");
                    retries.next().context("no sync brought anything")?;
                    started = Instant::now();
                    copy.start_sync(peers.clone()).await?;
                }
                _ => {}
            },
            LiveEvent::PendingContentReady if has_synced => break,
            _ => {}
        }
    }
    let seconds = started.elapsed().as_secs_f64();

    let held: Vec<_> = copy.get_many(Query::all()).await?.try_collect().await?;
    ensure!(held.len() == entries, "{} entries arrived", held.len());
    for entry in held {
        ensure!(blobs.get_bytes(entry.content_hash()).await?.len() == bytes);
    }
    println!("{seconds}");
    receiving.shutdown().await?;
    Ok(sending.shutdown().await?)
}
