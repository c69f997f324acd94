//! `key`: the key log, and changing one's keys.

use clap::Subcommand;
use serde_json::json;
use twohop_node::{KeyFormat, KeyState, Node};
use zeroize::Zeroizing;

use crate::{
    args::{one_of, time_ago},
    catching_up::SyncFlag,
    context::{Context, file_or_stdin, text_or_stdin},
    error::Result,
    output::Page,
    secrets, terminal,
    words::{self, people},
};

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
        #[command(flatten)]
        sync_flag: SyncFlag,
    },
    /// End this persona for good
    Revoke {
        #[command(flatten)]
        sync_flag: SyncFlag,
    },
    /// Get a persona back with its recovery phrase, read from a prompt or standard input
    Recover {
        /// A card of that persona that a friend has just printed with `twohop card WHO`
        card: Vec<String>,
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
        /// did, pem, clawd or keyring
        #[arg(long, default_value = "did", value_parser = one_of(&KeyFormat::ALL))]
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
            Self::Recover { card } => recover(context, &card.join(" ")),
            Self::Rotate { stolen: true, since, sync_flag } => replace(context, since, sync_flag),
            Self::Rotate { .. } => {
                let node = context.node()?;
                node.rotate_keys()?;
                report(context, &node, |page| {
                    page.heading("You have new keys. Your contacts and your other devices follow by themselves.");
                    page.line(
                        "The old keys still count. If someone else may have them, run `twohop key rotate --stolen`.",
                    );
                })
            }
            Self::Revoke { sync_flag } => {
                let home = context.home()?;
                let node = sync_flag.after_survey(&home, &context.node_in(&home)?)?;
                context.confirm_irreversible(&format!(
                    "End the persona {} for good? Not even the recovery phrase undoes this.",
                    node.whoami()?.name
                ))?;
                node.revoke()?;
                report(context, &node, |page| {
                    page.heading("This persona is revoked. What it has written stays readable.")
                })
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
                node.veto()?;
                report(context, &node, |page| {
                    page.heading("The recovery is vetoed. Each friend must hear of this within 7 days of seeing it.");
                    page.line(
                        "Whoever has your phrase can try again, and it cannot be changed. Consider a new persona.",
                    );
                })
            }
        }
    }
}

fn report(context: &Context, node: &Node, for_people: impl FnOnce(&mut Page)) -> Result<()> {
    context.out.result(&node.whoami()?, |page| {
        for_people(page);
        page.hint("Run `twohop sync` now, so that your contacts hear of it.");
    })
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
    let history = node.key_history(who.map(|who| node.resolve(who)).transpose()?.map_or(node.id(), |who| who.id))?;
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
        match history.state {
            KeyState::Recovering { takes_effect_at_ms } => page.line(format!(
                "The recovery takes effect here at {}, unless the current key vetoes it.",
                words::time(takes_effect_at_ms)
            )),
            KeyState::Contested => {
                page.line("Contested: another entry has one of these numbers. Only a fresh card settles that.")
            }
            _ => {}
        }
    })
}

fn replace(context: &Context, since_ms: Option<u64>, sync_flag: SyncFlag) -> Result<()> {
    let home = context.home()?;
    let node = sync_flag.after_survey(&home, &context.node_in(&home)?)?;
    if let Some(times @ [oldest, ..]) = since_ms.map(|since| node.posts_from_elsewhere(since)).transpose()?.as_deref() {
        terminal::warn(format!(
            "--since voids {} that reached this device in that time, the oldest dated {}",
            words::count(times.len(), "post", "posts"),
            words::time(*oldest)
        ));
    }
    context.confirm("Cut off all your other devices, and void whatever of yours this one does not hold?")?;
    let rotation = terminal::with_progress("Replacing", || node.replace_stolen_keys(since_ms))?;
    let (mut result, vouchees) = (json!(node.whoami()?), node.vouches()?.issued);
    (result["epoch"], result["regranted"]) = (rotation.epoch.into(), rotation.regranted.into());
    context.out.result(&result, |page| {
        page.heading(format!("You have new keys, and a new vouch key that went to {}.", people(rotation.regranted)));
        if !vouchees.is_empty() {
            page.line(format!("Check that you mean to vouch for each: {}.", words::list(&vouchees)));
        }
        page.line("A thief keeps what they could already read, and reads on until each friend has heard of this.");
        page.line("Your older backups are cut off too.");
        page.hint("Run `twohop sync` now, and then `twohop backup`. Restore that on any other device of yours.");
    })
}

fn recover(context: &Context, card: &str) -> Result<()> {
    let home = context.home()?;
    let existing = card.is_empty().then(|| context.node_in(&home)).transpose();
    let existing = existing.map_err(|_| twohop_node::Error::Conflicting("name the persona by one of its cards: `twohop key recover CARD`; a friend can print one with `twohop card WHO`"))?;
    let phrase = match terminal::is_interactive() {
        true => secrets::prompt("The twelve words", "standard input")?,
        false => Zeroizing::new(text_or_stdin("-".into())?),
    };
    let node = match existing {
        Some(node) => node.recover(&phrase).map(|()| node)?,
        None => home.recover_persona(card, &phrase)?,
    };
    context.out.result(&node.whoami()?, |page| {
        page.heading(
            "The recovery has started. Each friend takes it 7 days after first seeing it, unless the old keys veto it.",
        );
        page.line("Then your posts and your friends' vouches come back. Messages do not, and you must vouch again.");
        page.hint("Add a friend's card with `twohop contact add` and run `twohop sync` now, to start their 7 days.");
    })
}
