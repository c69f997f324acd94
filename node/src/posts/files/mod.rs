//! The files of posts, comments and messages, with the copies of their pictures.

pub(crate) mod attachments;
pub(crate) mod copies;
pub(crate) mod names;
pub(crate) mod new;
pub(crate) mod pictures;
pub(crate) mod sealing;
