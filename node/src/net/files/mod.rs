//! Moving attached files over one link, many to a request.

mod depositing;
mod following;
mod keeper_copies;
mod keeper_files;
pub(crate) mod keeper_lists;
mod offering;
mod requests;
pub(crate) mod shared;
mod transfer;
mod wanted;
