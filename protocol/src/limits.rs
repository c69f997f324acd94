//! Every bound that the protocol puts on its inputs.

/// Bytes in one record, signature included.
pub const RECORD_BYTES: usize = 4 << 20;
/// Bytes in one sync frame: the largest record and its envelope.
pub const FRAME_BYTES: usize = RECORD_BYTES + 1024;
/// Bytes in a hello, which is read before the peer is known.
pub const HELLO_BYTES: usize = 128 << 10;
/// UTF-8 bytes in a post, comment or message.
pub const TEXT_BYTES: usize = 64 << 10;
/// Characters in a name.
pub const NAME_CHARS: usize = 64;
/// UTF-8 bytes in a profile's description.
pub const BIO_BYTES: usize = 2048;
/// Slots in one gate.
pub const SLOTS: usize = 4096;
/// Entries after the genesis in a key log.
pub const KEY_LOG_ENTRIES: usize = 255;
/// Network addresses kept for one device.
pub const ADDRESSES: usize = 8;
/// Topics that one peer may name or offer.
pub const TOPICS: usize = 50_000;
/// Record ids in one fetch.
pub const FETCH_IDS: usize = 2_000_000;
/// Records in each of the two topics of a stranger's introduction.
pub const INTRODUCTION_RECORDS: usize = 256;
/// The last millisecond of the year 9998: the latest time a record may claim.
pub const LATEST_TIME_MS: u64 = 253_370_764_799_999;
