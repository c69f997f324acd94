//! Invites, vouches, blocks and former contacts.

mod blocking;
mod former_contacts;
mod invites;
mod invites_cli;
mod later_cli;
mod lines_cli;
mod names_cli;
mod portraits;
mod short_invites;
mod through_friends;
mod vouching;
