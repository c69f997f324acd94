//! The commands, one folder to a subject. A new command is a variant here, an arm in [`Command::run`],
//! and a name in `help/groups.rs`.

pub mod clients;
mod home;
mod identity;
mod manual;
mod net;
mod people;
mod posts;
mod signatures;

use std::path::PathBuf;

use clap::Subcommand;
use twohop_app::flows::people::TheirCircles;

use self::{
    clients::{bench, lab, web},
    home::{backup, doctor, prune, status},
    identity::{browser, device, key, persona, profile},
    net::{bundle, keeper, network, watch},
    people::{contact, invite, moderation, person, tribe, vouch, whois},
    posts::{attachment, audience, feed, held, message, news, poll, post, share, thread},
    signatures::{presence, signing},
};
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
    Card {
        /// Print this contact's card instead, as they need for a recovery
        who: Option<String>,
        #[command(flatten)]
        qr_options: invite::QrOptions,
    },
    /// Print a line that makes you and one friend contacts who vouch for each other
    Invite(invite::Invite),
    /// Use an invite of any kind, or a card
    Accept(invite::Accept),
    /// Show someone's bio, how you know them, and their posts
    Person {
        /// A name or an id
        who: String,
        /// Show only the newest N posts [default: 20, or all with --json]
        #[arg(long, value_name = "N")]
        limit: Option<usize>,
    },
    /// Show your fingerprint and a contact's, to compare aloud
    Fingerprint {
        /// A name or an id
        who: Option<String>,
    },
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
    /// Show or set whom your posts are for by default
    Audience(audience::Command),
    /// Read posts, newest first
    Feed(feed::Feed),
    /// Find posts, comments and messages
    Search(posts::search::Search),
    /// Read one post with its comments
    Show {
        /// The id of the post or of one of its comments, or the start of it
        id: String,
    },
    /// Answer a post or a comment
    Comment(thread::NewComment),
    /// Change the text of your post or comment
    Edit(thread::TextArgs),
    /// Delete a message, your post, your comment, or any comment on your post
    Delete {
        /// The id of a post or a comment, or the start of it
        id: String,
    },
    /// Keep a post at the top of your tribe
    Pin {
        /// The post's id, or the start of it
        id: String,
    },
    /// Undo `pin`
    Unpin {
        /// The post's id, or the start of it
        id: String,
    },
    /// Hide what someone who is no contact writes to you; a `dm` to them undoes it
    Refuse {
        /// A name or an id
        who: String,
    },
    /// List what you wrote that is held back, and send or delete it
    Held(held::Command),
    /// React to a post or a comment with an emoji
    React(thread::React),
    /// Vote in a post's poll, or change your vote
    Vote(poll::Vote),
    /// Be notified of a post's comments and edits
    Follow {
        /// The post's id, or the start of it
        id: String,
    },
    /// Stop being notified of a post's comments and edits
    Unfollow {
        /// The post's id, or the start of it
        id: String,
    },
    /// Pass someone's public post on to your circle
    Share {
        /// The post's id, or the start of it
        id: String,
    },
    /// Undo `share`
    Unshare {
        /// The post's id, or the start of it
        id: String,
    },
    /// Keep a post for `feed --bookmarks`, on all your devices
    Bookmark {
        /// The post's id, or the start of it
        id: String,
    },
    /// Undo `bookmark`
    Unbookmark {
        /// The post's id, or the start of it
        id: String,
    },
    /// Change who can write to one of your posts
    #[command(subcommand)]
    Gate(thread::Gate),
    /// Send a direct message to a contact
    Dm(message::Dm),
    /// Read direct messages, oldest first
    Messages(message::Messages),
    /// Show or set when your messages to a contact expire
    Expiry(message::Expiry),
    /// List replies, messages, posts in tribes and other news, newest first
    Notifications {
        /// Show at most this many [default: 20, or all with --json]
        #[arg(long, value_name = "N")]
        limit: Option<usize>,
    },
    /// Mark some posts or messages as read, or everything
    Read {
        /// The ids of posts or messages, or their starts
        #[arg(value_name = "ID")]
        ids: Vec<String>,
    },
    /// Un-vouch someone and hide all that they wrote; without WHO, list the blocked
    Block {
        /// A name or an id
        who: Option<String>,
        /// Leave out the circles that they are known to be in by default, also after an unblock
        #[arg(long, requires = "who")]
        leave_out: bool,
        /// Go on posting through the circles that they are in, so that they read on
        #[arg(long, requires = "who", conflicts_with = "leave_out")]
        keep_circles: bool,
    },
    /// Take someone's records again
    Unblock {
        /// A name or an id
        who: String,
    },
    /// Hide someone; without WHO, list the muted
    Mute {
        /// A name or an id
        who: Option<String>,
    },
    /// Show someone again
    Unmute {
        /// A name or an id
        who: String,
    },
    /// Stay online so that others can sync with you
    Serve(network::Serve),
    /// Give your passphrase to a `serve --wait-for-unlock` that waits for it
    Unlock,
    /// Exchange records with your contacts
    Sync(network::Sync),
    /// Stay online, and print what happens
    Watch {
        /// Start with all that has happened since the event with this cursor
        #[arg(long, value_name = "CURSOR")]
        after: Option<String>,
    },
    /// Show who is connected, and how
    Peers,
    /// Use or run an always-on node that carries ciphertext
    #[command(subcommand)]
    Keeper(keeper::Command),
    /// Carry records by hand, in a file
    #[command(subcommand)]
    Bundle(bundle::Command),
    /// Get the files of a post
    #[command(subcommand)]
    Attachment(attachment::Attachment),
    /// Free disk space; your own records and all keys stay
    Prune(prune::Prune),
    /// Write every persona of this home to one encrypted file
    Backup {
        /// Where to write it, outside the home
        file: PathBuf,
    },
    /// Make this empty home a new device, from a backup
    Restore {
        /// The backup, or - for standard input
        file: PathBuf,
    },
    /// Add, name and retire this persona's devices
    #[command(subcommand)]
    Device(device::Command),
    /// Use twohop on your phone, as a screen of this node
    #[command(subcommand)]
    Browser(browser::Command),
    /// Protect this home with a passphrase
    #[command(subcommand)]
    Passphrase(backup::Passphrase),
    /// Rotate, revoke or recover your keys
    #[command(subcommand)]
    Key(key::Command),
    /// Write all that you can read to a directory, as a page for the browser, JSON and Markdown
    Export {
        /// Where to write it
        dir: PathBuf,
    },
    /// Found, join and run private groups
    #[command(subcommand)]
    Tribe(tribe::Command),
    /// Show how far each of these people is trusted, and the lowest tier among them
    Whois {
        /// Names, ids or chat accounts
        #[arg(required = true)]
        who: Vec<String>,
    },
    /// Sign a file's exact bytes, into FILE.sig
    Sign(signing::Sign),
    /// Print a Guild Seal for a JSON file
    Seal {
        /// The JSON file, or - for standard input
        file: PathBuf,
    },
    /// Check a file's signature or seal, and name its signer
    Verify(signing::Verify),
    /// Put a signed public document on your wall
    Publish {
        /// A file of up to 1 MiB, or - for standard input
        file: PathBuf,
        /// The name that readers ask for [default: the file's name]
        #[arg(long)]
        name: Option<String>,
        /// Publish it even if it holds a location
        #[arg(long)]
        keep_metadata: bool,
    },
    /// Read the newest version of someone's document
    Document(signing::Document),
    /// Prove in a chat who is behind an account
    #[command(subcommand)]
    Presence(presence::Command),
    /// Count what this persona holds
    Status,
    /// Check this home's permissions, databases, signatures and connection
    Doctor {
        /// First make the feed, threads, contacts and keyring anew from the stored records
        #[arg(long)]
        rebuild: bool,
    },
    /// Print a shell's completion script
    Completions {
        /// The shell to complete for
        shell: clap_complete::Shell,
    },
    /// Print the manual page, in roff
    Man,
    /// Run a small network on this computer, and open the client inside it
    Demo {
        /// Print who reads what instead, as happens without a terminal
        #[arg(long)]
        print: bool,
        /// Open it in the browser instead
        #[arg(long, conflicts_with = "print")]
        web: bool,
        /// With --web: the port on 127.0.0.1
        #[arg(long, requires = "web", value_name = "N")]
        port: Option<u16>,
        /// With --web: only print the link
        #[arg(long, requires = "web")]
        no_open: bool,
    },
    /// Open twohop in your browser, and stay online until stopped
    Web(web::Web),
    /// Check and measure twohop, in temporary homes
    #[command(subcommand)]
    Bench(bench::Bench),
}

impl Command {
    /// `all` describes the whole command line, for the commands that print it.
    pub fn run(self, context: &Context, all: fn() -> clap::Command) -> Result<()> {
        match self {
            Self::Init { name } => persona::init(context, &name),
            Self::Persona(command) => command.run(context),
            Self::Whoami => profile::whoami(context),
            Self::Profile(command) => command.run(context),
            Self::Card { who, qr_options } => invite::card(context, who.as_deref(), &qr_options),
            Self::Invite(command) => command.run(context),
            Self::Accept(command) => command.run(context),
            Self::Fingerprint { who } => invite::show_fingerprint(context, who.as_deref()),
            Self::Contact(command) => command.run(context),
            Self::Vouch(command) => command.run(context),
            Self::Unvouch(command) => command.run(context),
            Self::Rotate => vouch::rotate(context),
            Self::Vouches => vouch::list(context),
            Self::Post(command) => command.run(context),
            Self::Person { who, limit } => person::show(context, &who, limit),
            Self::Audience(command) => command.run(context),
            Self::Feed(command) => command.run(context),
            Self::Search(command) => command.run(context),
            Self::Show { id } => thread::show(context, &id),
            Self::Comment(command) => command.run(context),
            Self::Edit(args) => thread::edit(context, args),
            Self::Delete { id } => thread::delete(context, &id),
            Self::Pin { id } => thread::pin(context, &id, true),
            Self::Unpin { id } => thread::pin(context, &id, false),
            Self::Refuse { who } => message::refuse(context, &who),
            Self::Held(command) => command.run(context),
            Self::React(command) => command.run(context),
            Self::Vote(command) => command.run(context),
            Self::Follow { id } => news::follow(context, &id, true),
            Self::Unfollow { id } => news::follow(context, &id, false),
            Self::Share { id } => share::share(context, &id),
            Self::Unshare { id } => share::unshare(context, &id),
            Self::Bookmark { id } => news::bookmark(context, &id, true),
            Self::Unbookmark { id } => news::bookmark(context, &id, false),
            Self::Gate(command) => command.run(context),
            Self::Dm(command) => command.run(context),
            Self::Expiry(command) => command.run(context),
            Self::Messages(command) => command.run(context),
            Self::Notifications { limit } => news::notifications(context, limit),
            Self::Read { ids } => news::read(context, &ids),
            Self::Block { who, leave_out: true, .. } => {
                moderation::block(context, who.as_deref(), TheirCircles::LeaveOutForGood)
            }
            Self::Block { who, keep_circles: true, .. } => {
                moderation::block(context, who.as_deref(), TheirCircles::Keep)
            }
            Self::Block { who, .. } => moderation::block(context, who.as_deref(), TheirCircles::LeaveOut),
            Self::Unblock { who } => moderation::unblock(context, &who),
            Self::Mute { who } => moderation::set_muted(context, who.as_deref(), true),
            Self::Unmute { who } => moderation::set_muted(context, Some(&who), false),
            Self::Serve(command) => command.run(context),
            Self::Unlock => network::unlock(context),
            Self::Sync(command) => command.run(context),
            Self::Watch { after } => watch::watch(context, after.as_deref()),
            Self::Peers => watch::peers(context),
            Self::Keeper(command) => command.run(context),
            Self::Bundle(command) => command.run(context),
            Self::Attachment(command) => command.run(context),
            Self::Prune(command) => command.run(context),
            Self::Backup { file } => backup::backup(context, &file),
            Self::Restore { file } => backup::restore(context, &file),
            Self::Device(command) => command.run(context),
            Self::Browser(command) => command.run(context),
            Self::Passphrase(command) => command.run(context),
            Self::Key(command) => command.run(context),
            Self::Export { dir } => backup::export(context, &dir),
            Self::Tribe(command) => command.run(context),
            Self::Whois { who } => whois::run(context, &who),
            Self::Sign(command) => command.run(context),
            Self::Seal { file } => signing::seal(context, &file),
            Self::Verify(command) => command.run(context),
            Self::Publish { file, name, keep_metadata } => signing::publish(context, &file, name, keep_metadata),
            Self::Document(command) => command.run(context),
            Self::Presence(command) => command.run(context),
            Self::Status => status::run(context),
            Self::Doctor { rebuild } => doctor::run(context, rebuild),
            Self::Completions { shell } => manual::completions(context, &all(), shell),
            Self::Man => manual::page(context, all()),
            Self::Demo { web: true, port, no_open, .. } => web::Web { port, origin: None, no_open }.run_demo(context),
            Self::Demo { print, .. } => lab::demo(context, print),
            Self::Web(command) => command.run(context),
            Self::Bench(command) => command.run(context),
        }
    }
}
