//! Length-prefixed messages on a QUIC stream, each bounded in size and in time.

use std::{
    sync::{
        Arc,
        atomic::{AtomicU64, Ordering},
    },
    time::Duration,
};

use iroh::endpoint::{RecvStream, SendStream};
use serde::{Serialize, de::DeserializeOwned};
use twohop_protocol::{Wariness, limits, wire};

use super::failure::{Failure, Outcome};

/// The longest that a peer may leave a stream without moving one piece of it.
pub(crate) const STALL: Duration = Duration::from_secs(30);
/// Frames move in pieces of this size: memory follows the bytes that really came, and a slow line is no stall.
const PIECE: usize = 64 << 10;

#[derive(Debug, Default)]
pub(crate) struct Counter(AtomicU64);

impl Counter {
    pub fn add(&self, amount: usize) {
        self.0.fetch_add(amount as u64, Ordering::Relaxed);
    }

    pub fn subtract(&self, amount: usize) {
        self.0.fetch_sub(amount as u64, Ordering::Relaxed);
    }

    pub fn set(&self, amount: usize) {
        self.0.store(amount as u64, Ordering::Relaxed);
    }

    pub fn get(&self) -> u64 {
        self.0.load(Ordering::Relaxed)
    }
}

/// What has moved over one connection.
#[derive(Debug, Default)]
pub(crate) struct Traffic {
    pub records_sent: Counter,
    pub records_received: Counter,
    pub records_awaited: Counter,
    pub bytes_sent: Counter,
    pub bytes_received: Counter,
    /// How often this side has sent and then waited for an answer.
    pub round_trips: Counter,
    /// Of mine, that my keeper could not be asked to carry.
    pub tribes_left_out: Counter,
    pub rounds_answered: Counter,
    pub wariness: Wariness,
}

impl Traffic {
    pub fn records_moved(&self) -> u64 {
        self.records_sent.get() + self.records_received.get()
    }

    /// Counts what moved over an earlier connection of the same sync.
    pub fn include(&self, earlier: &Self) {
        for (total, more) in [
            (&self.records_sent, &earlier.records_sent),
            (&self.records_received, &earlier.records_received),
            (&self.bytes_sent, &earlier.bytes_sent),
            (&self.bytes_received, &earlier.bytes_received),
            (&self.round_trips, &earlier.round_trips),
        ] {
            total.add(more.get() as usize);
        }
    }
}

pub(crate) struct Stream {
    send: SendStream,
    receive: RecvStream,
    traffic: Arc<Traffic>,
    sent_last: bool,
}

pub(crate) async fn promptly<T, E>(io: impl Future<Output = Result<T, E>>) -> Outcome<T> {
    tokio::time::timeout(STALL, io).await.map_err(|_| Failure::Stalled)?.map_err(|_| Failure::Broken)
}

impl Stream {
    pub fn new((send, receive): (SendStream, RecvStream), traffic: Arc<Traffic>) -> Self {
        Self { send, receive, traffic, sent_last: false }
    }

    pub async fn send(&mut self, message: &impl Serialize) -> Outcome<()> {
        let frame = wire::encode_frame(message);
        for piece in frame.chunks(PIECE) {
            promptly(self.send.write_all(piece)).await?;
        }
        self.traffic.bytes_sent.add(frame.len());
        self.sent_last = true;
        Ok(())
    }

    /// Lets all other streams of the connection go first.
    pub fn give_way(&self) {
        self.send.set_priority(-1).ok();
    }

    /// Ends my side, and waits until the peer has all of it.
    pub async fn finish(&mut self) -> Outcome<()> {
        self.send.finish().map_err(|_| Failure::Broken)?;
        promptly(self.send.stopped()).await.map(drop)
    }

    pub async fn receive<T: DeserializeOwned>(&mut self) -> Outcome<T> {
        self.receive_within(limits::FRAME_BYTES).await?.ok_or(Failure::Broken)
    }

    /// The next message, or none if the peer ended the stream between two.
    pub async fn receive_within<T: DeserializeOwned>(&mut self, limit: usize) -> Outcome<Option<T>> {
        self.traffic.round_trips.add(std::mem::take(&mut self.sent_last).into());
        let mut prefix = [0; 4];
        let Some(read) = promptly(self.receive.read(&mut prefix)).await? else { return Ok(None) };
        promptly(self.receive.read_exact(&mut prefix[read..])).await?;
        let length = wire::frame_length(prefix, limit)?;
        let mut message = Vec::new();
        while message.len() < length {
            let filled = message.len();
            message.resize(length.min(filled + PIECE), 0);
            promptly(self.receive.read_exact(&mut message[filled..])).await?;
        }
        self.traffic.bytes_received.add(prefix.len() + length);
        Ok(Some(wire::decode_frame(&message)?))
    }
}

pub(crate) const HEARTBEAT: Duration = Duration::from_secs(STALL.as_secs() / 3);
pub(crate) const MOST_IDLE_HEARTBEATS: usize = 12;
