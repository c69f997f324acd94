//! The commands, one module to a group. A new command is a variant here and an arm in [`Command::run`].

mod contact;
mod feed;
mod lab;
mod network;
mod persona;
mod post;
mod profile;
mod status;
mod vouch;

use clap::Subcommand;

use crate::{context::Context, error::Result};

#[derive(Subcommand)]
pub enum Command {
    /// Create your first persona
    Init {
        /// What you call yourself; anyone may see it
        name: String,
    },
    /// Keep several personas in one home
    #[command(subcommand)]
    Persona(persona::Command),
    /// Show who you are
    Whoami,
    /// Show or change your public name and bio
    Profile(profile::Profile),
    /// Print the line that a friend needs to add you
    Card,
    /// Add, list, rename and remove contacts
    #[command(subcommand)]
    Contact(contact::Command),
    /// Let a contact read your closed posts
    Vouch(vouch::Vouch),
    /// Stop vouching for someone
    Unvouch(vouch::Unvouch),
    /// Make a new vouch key and grant it to everyone you vouch for
    Rotate,
    /// List whom you vouch for, and who vouches for you
    Vouches,
    /// Write a post, to friends of friends unless told otherwise
    Post(post::Post),
    /// Read posts, newest first
    Feed(feed::Feed),
    /// Read one post
    Show(feed::Show),
    /// Stay online so that others can sync with you
    Serve(network::Serve),
    /// Exchange records with your contacts
    Sync(network::Sync),
    /// Count what this persona holds
    Status,
    /// Run a small network on this computer, and see who reads what
    Demo,
    /// Check and measure twohop, in temporary homes
    #[command(subcommand)]
    Bench(lab::Bench),
}

impl Command {
    pub fn run(self, context: &Context) -> Result<()> {
        match self {
            Self::Init { name } => persona::init(context, &name),
            Self::Persona(command) => command.run(context),
            Self::Whoami => profile::whoami(context),
            Self::Profile(command) => command.run(context),
            Self::Card => profile::card(context),
            Self::Contact(command) => command.run(context),
            Self::Vouch(command) => command.run(context),
            Self::Unvouch(command) => command.run(context),
            Self::Rotate => vouch::rotate(context),
            Self::Vouches => vouch::list(context),
            Self::Post(command) => command.run(context),
            Self::Feed(command) => command.run(context),
            Self::Show(command) => command.run(context),
            Self::Serve(command) => command.run(context),
            Self::Sync(command) => command.run(context),
            Self::Status => status::run(context),
            Self::Demo => lab::demo(context),
            Self::Bench(command) => command.run(context),
        }
    }
}
