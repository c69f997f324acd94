//! Both ends of each kind of invite.

mod cards;
mod friends;
mod keepers;
mod pending;
mod tribes;
