//! The lines that people paste to each other, which are made to fit a chat message.

pub mod device_link;
pub mod invite;
pub mod short_card;
pub mod tribe_invite;
