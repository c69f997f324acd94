//! The bounds on records and messages, which all nodes must share.

/// Bytes in one record, signature included.
pub const RECORD_BYTES: usize = 4 << 20;
/// Bytes in one sync frame: the largest record and its envelope.
pub const FRAME_BYTES: usize = RECORD_BYTES + 1024;
/// Bytes in a hello, which is read before the peer is known.
pub const HELLO_BYTES: usize = 160 << 10;
/// UTF-8 bytes in a post, comment or message.
pub const TEXT_BYTES: usize = 64 << 10;
/// Bytes in a comment record's payload: the text, a full album with its descriptions, a key log and padding.
pub const COMMENT_BYTES: usize = (2 << 20) + 4096;
/// UTF-8 bytes in a reaction.
pub const REACTION_BYTES: usize = 64;
/// Comment records that one gate rotation can keep.
pub const KEPT_COMMENTS: usize = 100_000;
/// Generations that one gate rotation can close.
pub const CLOSED_GENERATIONS: usize = 64;
/// Comments, edits and reactions by one person on a post that anyone may answer.
pub const OPEN_COMMENTS_PER_WRITER: usize = 100;
/// Comment records on such a post, past which strangers' are refused.
pub const OPEN_COMMENTS_PER_POST: usize = 10_000;
/// Bytes of comment records on such a post, past which strangers' are refused.
pub const OPEN_COMMENT_BYTES_PER_POST: usize = 32 << 20;
/// Characters in a name.
pub const NAME_CHARS: usize = 64;
/// UTF-8 bytes in a profile's description.
pub const BIO_BYTES: usize = 2048;
/// Slots in one gate.
pub const SLOTS: usize = 4096;
/// Entries after the genesis in a key log.
pub const KEY_LOG_ENTRIES: usize = ROUTINE_KEY_LOG_ENTRIES + 24;
/// Past this, a log takes only what answers a theft or a loss.
pub const ROUTINE_KEY_LOG_ENTRIES: usize = 255;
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
/// Bytes in one attached file.
pub const FILE_BYTES: u64 = 4 << 30;
/// Files attached to one post, comment or message.
pub const ATTACHMENTS: usize = 200;
/// Characters, as a reader counts them, in a file's description.
pub const ALT_CHARS: usize = 1500;
/// UTF-8 bytes in all the descriptions of one post, comment or message.
pub const ALTS_BYTES: usize = 1280 << 10;
/// Bytes in a display copy, and pixels along its longer side.
pub const DISPLAY_BYTES: u64 = 4 << 20;
pub const DISPLAY_SIDE: u32 = 2048;
/// Bytes in all the previews of one post, comment or message.
pub const PREVIEWS_BYTES: usize = 48 << 10;
/// People whom one post or comment mentions.
pub const MENTIONS: usize = 32;
/// Shares of one person that stand at once.
pub const SHARES: usize = 10_000;
/// Walls of which one offer has an excerpt. With [`TOPICS`], they fit a frame.
pub const EXCERPTS: usize = 10_000;
/// Options in a poll, and characters in each.
pub const POLL_OPTIONS: usize = 20;
pub const POLL_OPTION_CHARS: usize = 100;
/// Files that a member can leave with a keeper.
pub const KEPT_FILES: usize = 50_000;
/// Display copies that one device can leave with a keeper for its members.
pub const KEPT_COPIES: usize = 8192;
/// Keepers of one persona that others make use of.
pub const KEEPERS: usize = 4;
/// Keeper notices in the proof that completes a short card.
pub const KEEPER_NOTICES: usize = 64;
/// Characters in an invite of any kind, and in a device link.
pub const INVITE_CHARS: usize = 800;
/// Bytes in a relay's URL.
pub const RELAY_URL_BYTES: usize = 256;
/// Lists of what a void key may keep, and the entries of each.
pub const KEPT_LISTS: usize = 64;
pub const KEPT_PER_LIST: usize = 100_000;
/// Bytes in a published document.
pub const DOCUMENT_BYTES: usize = 1 << 20;
/// People on a tribe's roster, former members included.
pub const ROSTER: usize = 1024;
/// Newest generations of a tribe whose rosters are merged: one for each device of its founder.
pub const TRIBE_HEADS: usize = 16;
/// Their own newest records that someone who leaves a tribe can have kept.
pub const KEPT_ON_LEAVING: usize = 1024;
/// Tribes that a member can entrust to a keeper, and their members in all. With [`TOPICS`] people, that fills a frame.
pub const KEPT_TRIBES: usize = 4096;
pub const KEPT_SEATS: usize = 65_536;
/// Acceptances of invites that a keeper holds for one member, and the bytes of each.
pub const ACCEPTANCES: usize = 32;
pub const ACCEPTANCE_BYTES: usize = 64 << 10;
/// Marks of what has been read, in one message between my devices.
pub const READ_MARKS: usize = 4096;
/// Secrets in one handout.
pub const HANDED: usize = 256;
/// The longest time after which a post or a message can expire.
pub const LIFE_MS: u64 = 366 * 24 * 60 * 60 * 1000;
/// People whom one open invite lets in.
pub const PASS_USES: u32 = ROSTER as u32;
/// Changes of founder that one persona follows, over all its tribes.
pub const SUCCESSIONS: usize = 1024;
/// Bytes of one member's letters that a tribe's keeper holds.
pub const LEFT_LETTER_BYTES: u64 = 64 << 20;
/// Letters that a keeper holds for one member from people outside their tribes, and the bytes in each.
pub const LEFT_BY_OUTSIDERS: usize = 1024;
pub const OUTSIDER_LETTER_BYTES: usize = 64 << 10;
