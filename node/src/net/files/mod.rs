//! Moving attached files over one link.

pub(crate) mod keeper_files;
pub(crate) mod keeper_lists;
pub(crate) mod own_files;
pub(crate) mod requests;
pub(crate) mod transfer;
