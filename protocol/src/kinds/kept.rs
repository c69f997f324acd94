//! Lists of what stays valid once a key is void. A thief can backdate, so time cannot decide that.

use crate::{
    Error, PersonaId, codec,
    keys::Signer,
    limits,
    list::List,
    record::{Kind, Record, Topic},
};

/// A record's id, or a comment's [mark](crate::comment::Inside::mark).
pub type Kept = [u8; 32];

pub fn sign_lists(owner: PersonaId, signer: &Signer, time_ms: u64, mut kept: Vec<Kept>) -> Result<Vec<Record>, Error> {
    crate::error::at_most("number of records", kept.len(), limits::KEPT_LISTS * limits::KEPT_PER_LIST)?;
    // Sorted, so that a carrier cannot tell the marks from the ids of records that it lacks.
    kept.sort_unstable();
    let sign = |list: &[Kept]| Record::sign(Kind::KEPT, Topic::Wall(owner), signer, time_ms, |_| codec::encode(list));
    kept.chunks(limits::KEPT_PER_LIST).map(sign).collect()
}

pub fn parse_list(record: &Record) -> Result<Vec<Kept>, Error> {
    codec::decode("list of kept records", record.payload()).map(|List::<_, { limits::KEPT_PER_LIST }>(kept)| kept)
}
