//! `key`: the key log, and changing one's keys.

use clap::Subcommand;
use serde_json::json;
use twohop_app::{
    flows::{self, Done},
    wording::keys,
};
use twohop_node::{KeyFormat, Narrowing, NarrowingKind, Node};
use zeroize::Zeroizing;

use crate::{
    args::{one_of, time_ago},
    context::{Context, file_or_stdin, text_or_stdin},
    error::{Error, Result},
    secrets,
    sync_flag::SyncFlag,
    terminal,
};

const SYNC_NOW: &str = "Run `twohop sync` now, so that your contacts hear of it.";

#[derive(Subcommand)]
pub enum Command {
    /// Show your key log, or someone else's
    Log {
        /// A name or an id [default: you]
        who: Option<String>,
    },
    /// Move to new keys; your id stays the same
    Rotate {
        /// The old keys are stolen or on a lost device: void them, and cut off every other device
        #[arg(long)]
        stolen: bool,
        /// Also void what has come from other devices within this time, such as 3d
        #[arg(long, value_name = "AGE", requires = "stolen", value_parser = time_ago)]
        since: Option<u64>,
        /// Give the new keys only to this device and those named, so that a copy of the old ones falls behind
        #[arg(long, conflicts_with = "stolen")]
        heal: bool,
        /// With --heal, another device that gets them; may be repeated
        #[arg(long, value_name = "DEVICE", requires = "heal")]
        device: Vec<String>,
        #[command(flatten)]
        sync_flag: SyncFlag,
    },
    /// End this persona for good
    Revoke {
        #[command(flatten)]
        sync_flag: SyncFlag,
    },
    /// Show your recovery phrase, until you confirm that it is on paper
    Phrase {
        /// Confirm that, which erases it here for good
        #[arg(long)]
        written: bool,
    },
    /// Get a persona back with its recovery phrase, read from a prompt or standard input
    Recover {
        /// A card of that persona that a friend has just printed with `twohop card WHO`
        card: Vec<String>,
    },
    /// Take a contact's recovered keys at once, without the 7 days' wait
    Accept {
        /// The contact's name or id
        who: String,
        /// The twenty digits that they read to you from `twohop fingerprint` on their new device
        #[arg(required = true)]
        fingerprint: Vec<String>,
    },
    /// Stop a recovery that you did not start
    Veto,
    /// Add public keys from elsewhere, as contacts whose signatures can be checked
    Import {
        /// A did:key, PEM, a CLAWD line, a Tribe keystore or an XYPH keyring: the text, a file, or - for standard input
        #[arg(value_name = "TEXT|FILE", allow_hyphen_values = true)]
        source: String,
        /// What to call it
        #[arg(long)]
        name: Option<String>,
    },
    /// Print your public key
    Export {
        /// did, pem, clawd, keyring, or mldsa for your ML-DSA-65 key as PEM
        #[arg(long, default_value = "did", value_parser = one_of(&KeyFormat::ALL), hide_possible_values = true)]
        format: KeyFormat,
        /// Your chat account, for a CLAWD line [default: the last one announced, or your persona id]
        #[arg(long = "as", value_name = "ID")]
        account: Option<String>,
    },
}

impl Command {
    pub fn run(self, context: &Context) -> Result<()> {
        match self {
            Self::Log { who } => log(context, who.as_deref()),
            Self::Phrase { written } => super::persona::phrase(context, written),
            Self::Recover { card } => recover(context, &card.join(" ")),
            Self::Rotate { stolen: true, since, sync_flag, .. } => replace(context, since, sync_flag),
            Self::Rotate { heal, device, sync_flag, .. } => rotate(context, heal.then_some(&device[..]), sync_flag),
            Self::Accept { who, fingerprint } => {
                let node = context.node()?;
                let who = context.person(&node, &who)?;
                let done = flows::keys::accept_recovery(context, &node, &who, &fingerprint.join(" "))?;
                context.out.report(&who, &done.said, &["Ask them to run `twohop sync` again while you are online."])
            }
            Self::Revoke { sync_flag } => {
                let home = context.home()?;
                let node = context.node_in(&home)?;
                report(context, &node, flows::keys::revoke(context, &home, &node, sync_flag.catch_up())?)
            }
            Self::Import { source, name } => import(context, source, name.as_deref()),
            Self::Export { format, account } => {
                let key = context.node()?.export_key(format, account.as_deref())?;
                let json =
                    serde_json::from_str(&key).unwrap_or_else(|_| json!({ "format": format.to_string(), "key": key }));
                context.out.result(&json, |page| page.line(&key))
            }
            Self::Veto => {
                let node = context.node()?;
                report(context, &node, flows::keys::veto(context, &node)?)
            }
        }
    }
}

fn report(context: &Context, node: &Node, done: Done) -> Result<()> {
    context.out.report(&node.whoami()?, &done.said, &[SYNC_NOW])
}

/// With `only_for`, no other device gets the new keys.
fn rotate(context: &Context, only_for: Option<&[String]>, sync_flag: SyncFlag) -> Result<()> {
    let home = context.home()?;
    let node = context.node_in(&home)?;
    let mut hints = Vec::new();
    let Done { value: is_heard, said, .. } = match only_for {
        Some(devices) => {
            let named = devices.iter().map(|it| Ok(node.resolve_device(it)?.id)).collect::<Result<Vec<_>>>()?;
            flows::keys::heal(context, &home, &node, &named, sync_flag.catch_up())?
        }
        None => {
            hints.push("If someone else may have the old keys, run `twohop key rotate --stolen`.");
            flows::keys::rotate(context, &home, &node, sync_flag.catch_up())?
        }
    };
    hints.extend((!is_heard).then_some(SYNC_NOW));
    context.out.report(&node.whoami()?, &said, &hints)
}

fn import(context: &Context, source: String, name: Option<&str>) -> Result<()> {
    const MOST_BYTES: usize = 16 << 20;
    let path = std::path::Path::new(&source);
    let text = if path.exists() || source == "-" { file_or_stdin(path, MOST_BYTES)? } else { source };
    let done = context.node()?.import_keys(&text, name)?;
    done.skipped.iter().for_each(|cause| terminal::warn(format!("left out {cause}")));
    context.out.result(&done, |page| {
        done.imported.iter().for_each(|key| page.line(format!("{}  {}  (key only)", key.id.short(), key.name)))
    })
}

fn log(context: &Context, who: Option<&str>) -> Result<()> {
    let node = context.node()?;
    let history =
        node.key_history(who.map(|who| node.resolve_start(who)).transpose()?.map_or(node.id(), |who| who.id))?;
    context.out.result(&history, |page| {
        for entry in &history.entries {
            let status = entry.status.map(|status| status.to_string()).unwrap_or_default();
            page.line(
                format!(
                    "{:>3}  {:<8} {status:<8} {}",
                    entry.number,
                    entry.kind,
                    entry.did.as_deref().unwrap_or_default()
                )
                .trim_end(),
            );
        }
        page.lines(keys::log_state(history.state));
    })
}

fn replace(context: &Context, since_ms: Option<u64>, sync_flag: SyncFlag) -> Result<()> {
    let home = context.home()?;
    let node = context.node_in(&home)?;
    let Done { value: replacement, said, .. } =
        flows::keys::replace_stolen(context, &home, &node, since_ms, sync_flag.catch_up())?;
    let mut result = json!(node.whoami()?);
    result["epoch"] = replacement.rotation.epoch.into();
    result["regranted"] = replacement.rotation.regranted.into();
    result["kept_narrowings"] = json!(replacement.kept_narrowings);
    let hint = "Run `twohop sync` now, and then `twohop backup`. Restore that on any other device of yours.";
    context.out.result(&result, |page| {
        page.said(&said);
        replacement.kept_narrowings.iter().for_each(|kept| page.hint(format!("  twohop {}", undoing(kept))));
        page.hint(hint);
    })
}

/// The command that takes it back.
fn undoing(Narrowing { kind, who, .. }: &Narrowing) -> String {
    let id = who.id.short();
    match kind {
        NarrowingKind::ContactRemoved => format!("contact add {id}"),
        NarrowingKind::Unvouched => format!("vouch {id}"),
        NarrowingKind::Blocked => format!("unblock {id}"),
        NarrowingKind::Muted => format!("unmute {id}"),
        NarrowingKind::CircleLeftOut => "audience --reset".to_owned(),
        NarrowingKind::DefaultIsFriends => "audience --to fof".to_owned(),
        NarrowingKind::MessagesExpire => format!("expiry {id} never"),
        NarrowingKind::RemovedFromTribe => format!("tribe add NAME {id}"),
        NarrowingKind::LeftTheirTribe => "tribe join INVITE".to_owned(),
        NarrowingKind::KeyRemoved => "key import KEY".to_owned(),
        NarrowingKind::BioCleared => "profile set --bio TEXT".to_owned(),
        NarrowingKind::KeeperRemoved => "keeper add CARD".to_owned(),
    }
}

fn recover(context: &Context, card: &str) -> Result<()> {
    let home = context.home()?;
    let existing = card.is_empty().then(|| context.node_in(&home)).transpose();
    let existing = existing.map_err(|_| Error::NeedsCard)?;
    let phrase = match terminal::is_interactive() {
        true => secrets::prompt("The twelve words", "standard input")?,
        false => Zeroizing::new(text_or_stdin("-".into())?),
    };
    let node = match existing {
        Some(node) => node.recover(&phrase).map(|()| node)?,
        None => home.recover_persona(card, &phrase)?,
    };
    let fingerprint = node.fingerprint(node.id())?;
    let mut result = json!(node.whoami()?);
    result["fingerprint"] = json!(fingerprint);
    context.out.result(&result, |page| {
        page.heading(keys::RECOVERY_STARTED);
        page.line(keys::read_out(&fingerprint));
        page.line(keys::RECOVERY_BRINGS_BACK);
        page.line(keys::RECOVERY_NARROWS);
        page.hint("Add a friend's card with `twohop contact add` and run `twohop sync` now, to start their 7 days.");
        page.hint("They accept with `twohop key accept`, and `twohop fingerprint` shows your digits again.");
    })
}
