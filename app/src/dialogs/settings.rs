//! The settings, and the dialog behind each.

use twohop_node::{Audience, Connectivity, Device, Guard, Identity, MissingFile, NetMode, TribeId};

use super::{Choice, Dialog, PromptKind, Step, prompts::new_passphrase};
use crate::{
    Action, Overview,
    alerts::Alert,
    flows::vouching::AudienceChange,
    wording::{audience, browsers, count, devices, files, keys, network, protection, size, vouching},
};

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Setting {
    Devices,
    Browsers,
    Audience,
    Name,
    Bio,
    Portrait,
    DisplayQuota,
    Backup,
    Passphrase,
    Alert,
    Net,
    Login,
    Keepers,
    Prune,
    Keys,
    Rotate,
    Protection,
    Invites,
}

fn on_or_off(is_on: bool) -> &'static str {
    if is_on { "on" } else { "off" }
}

fn mode_choice(mode: NetMode) -> Choice {
    Choice::new(mode, network::mode_label(mode), Dialog::Confirm(network::confirm_mode(mode), Action::SetNet(mode)))
}

fn lacking(command: &str, files: &[MissingFile], next_step: &str) -> String {
    const MOST_SHOWN: usize = 6;
    let mut lines: Vec<_> = files.iter().take(MOST_SHOWN).map(devices::lacking).collect();
    if files.len() > MOST_SHOWN {
        lines.push(format!("and {} more", files.len() - MOST_SHOWN));
    }
    format!("The {command} lacks:\n\n{}\n\n{next_step}", lines.join("\n"))
}

pub(crate) fn missing_files(files: &[MissingFile]) -> Dialog {
    Dialog::note("Backed up, but files are missing", lacking("backup", files, devices::MEND_THE_BACKUP))
}

pub(crate) fn unexported_files(files: &[MissingFile]) -> Dialog {
    let next_step = format!("Save them from their posts. {}", devices::EXPORT_IS_PLAIN);
    Dialog::note("Exported, but files are missing", lacking("export", files, &next_step))
}

fn keys_menu(Overview { me: Identity { id: me, .. }, devices: all, has_unconfirmed_phrase, .. }: &Overview) -> Dialog {
    let healing = Action::RotateKeysFor(all.iter().map(|device| device.id).collect());
    let choices = vec![
        Choice::new("Rotate", "routine", Action::RotateKeys),
        Choice::new("Replace as stolen", "or on a lost device", Action::ReplaceStolenKeys),
        Choice::new("Veto a recovery", "", Action::VetoRecovery),
        Choice::new("Recover again…", "with a newer card", super::personas::recover()),
        Choice::new("Rotate for my listed devices", "old copies fall behind", healing),
        Choice::new("Show my fingerprint", "to read aloud", Action::ShowFingerprints(*me)),
    ];
    let phrase =
        has_unconfirmed_phrase.then(|| Choice::new("Show my recovery phrase", "to write down", Action::ShowPhrase));
    Dialog::menu("My keys", phrase.into_iter().chain(choices).collect())
}

fn devices_menu(all: &[Device]) -> Dialog {
    let each = all.iter().map(|device| {
        let rename = Dialog::prompt("Name this device", "Only you see it.", "", PromptKind::DeviceName(device.id));
        let retire = Action::RetireDevice(device.clone());
        let choices =
            [Some(Choice::new("Rename", "", rename)), (!device.is_this).then(|| Choice::new("Retire", "", retire))];
        let has_namesake = all.iter().any(|other| other.id != device.id && other.to_string() == device.to_string());
        Choice::new(
            if has_namesake { format!("{device} ({})", device.id.short()) } else { device.to_string() },
            if device.is_this { "this one".to_owned() } else { device.id.short() },
            Dialog::menu(device, choices.into_iter().flatten().collect()),
        )
    });
    Dialog::menu(
        "My devices",
        [Choice::new("Link a new device…", "", Action::OfferLink)].into_iter().chain(each).collect(),
    )
}

fn audience_menu(Overview { default_audience: default, contacts, .. }: &Overview) -> Dialog {
    let post_to = |to| Action::ChangeAudience(AudienceChange { to: Some(to), ..AudienceChange::default() });
    let let_in = |id| Action::ChangeAudience(AudienceChange { let_in: vec![id], ..AudienceChange::default() });
    let leave_out = |id| Action::ChangeAudience(AudienceChange { leave_out: vec![id], ..AudienceChange::default() });
    let to = [Audience::Fof, Audience::Friends]
        .map(|to| Choice::new(audience::label(to), if to == default.to { "in use" } else { "" }, post_to(to)));
    let left_out =
        default.not_via.iter().map(|who| Choice::new(format!("Let in the circle of {who}"), "", let_in(who.id)));
    let friends = contacts.iter().filter(|it| it.vouched && it.vouches_for_me && !default.not_via.contains(&it.who));
    let friends = friends.map(|it| Choice::new(&it.who, audience::LEFT_OUT_STILL_READS, leave_out(it.who.id)));
    let picker =
        Dialog::picker(crate::wording::audience::WHOSE_CIRCLE, friends.collect(), "There is no circle to leave out.");
    Dialog::menu(
        "My posts go to",
        to.into_iter().chain([Choice::new("Leave out a circle…", "", picker)]).chain(left_out).collect(),
    )
}

/// For my picture, or that of `tribe`.
pub(super) fn portrait_choices(tribe: Option<TribeId>, has_one: bool) -> Vec<Choice> {
    let readers = if tribe.is_some() { files::WHO_SEES_A_TRIBES_PICTURE } else { files::WHO_SEES_MY_PICTURE };
    let prompt =
        Dialog::prompt("Choose a picture", format!("Its middle is used. {readers}"), "", PromptKind::Portrait(tribe));
    let removal = has_one.then(|| Choice::new("Remove the picture", "", Action::SetPortrait(tribe, None)));
    [Choice::new("Choose a picture…", "", prompt)].into_iter().chain(removal).collect()
}

impl Setting {
    pub const EVERYDAY: [Self; 8] = [
        Self::Devices,
        Self::Audience,
        Self::Name,
        Self::Bio,
        Self::Backup,
        Self::Passphrase,
        Self::Alert,
        Self::Portrait,
    ];
    pub const ADVANCED: [Self; 10] = [
        Self::Browsers,
        Self::Net,
        Self::Login,
        Self::Keepers,
        Self::Prune,
        Self::DisplayQuota,
        Self::Keys,
        Self::Rotate,
        Self::Invites,
        Self::Protection,
    ];

    /// Whether this system has it.
    pub fn is_offered(&self) -> bool {
        *self != Self::Login || twohop_os::launch::CAN_START_AT_LOGIN
    }

    /// Its name, its value, and what it is for.
    pub fn describe(self, overview: &Overview, alert: Alert) -> (&'static str, String, &'static str) {
        match self {
            Self::Rotate => ("Rotate my vouch key", String::new(), vouching::ROTATION_IN_BRIEF),
            Self::Invites => (crate::wording::invites::OPEN, String::new(), "Withdraw one that has not been used."),
            Self::Net => ("Network mode", overview.net.to_string(), "How far your node's packets may go."),
            Self::Login => ("Start at login", on_or_off(overview.starts_at_login).to_owned(), network::WHY_AT_LOGIN),
            Self::Keepers => {
                let names: Vec<_> = overview.keepers.iter().map(ToString::to_string).collect();
                let value = if names.is_empty() { "none".to_owned() } else { names.join(", ") };
                ("Keepers", value, network::WHAT_KEEPERS_ARE)
            }
            Self::Prune => ("Free disk space", String::new(), "Drops other people's old posts from this device."),
            Self::Backup => ("Backup", String::new(), devices::WHY_BACK_UP),
            Self::Passphrase => (
                "Passphrase",
                match overview.guard {
                    Guard::Passphrase => "set",
                    Guard::Keychain => "none; the key is in your keychain",
                    _ => "none",
                }
                .to_owned(),
                "Protects the keys in this home.",
            ),
            Self::Protection => (
                "Post-quantum",
                protection::in_brief(&overview.protection).to_owned(),
                "Whether a later quantum computer could open your new posts.",
            ),
            Self::Keys => ("My keys", String::new(), "Rotate them, or replace them after a theft."),
            Self::Audience => (
                "My posts go to",
                audience::default_in_brief(&overview.default_audience),
                "Each new post starts from this.",
            ),
            Self::Devices => (
                "My devices",
                count(overview.devices.len(), "device", "devices"),
                "Link a new one, or retire an old one.",
            ),
            Self::Browsers => {
                (browsers::TITLE, format!("{} paired", overview.browsers.len()), browsers::WHAT_PAIRING_IS)
            }
            Self::Alert => {
                ("When news arrives", alert.to_string(), "A desktop notice names nobody and quotes nothing.")
            }
            Self::Name => ("My name", overview.me.name.to_string(), "Contacts keep the name that they gave you."),
            Self::Portrait => {
                let value = if overview.portraits.contains_key(&overview.me.id) { "set" } else { "none" };
                ("My picture", value.to_owned(), files::WHO_SEES_MY_PICTURE)
            }
            Self::DisplayQuota => ("Room for photos", size(overview.display_quota), files::WHAT_THE_QUOTA_IS_FOR),
            Self::Bio => ("My bio", overview.me.bio.to_string(), "A few public words about you."),
        }
    }

    pub fn step(self, overview: &Overview, alert: Alert) -> Step {
        let Overview { me, net, keepers, guard, devices: all_devices, .. } = overview;
        let dialog = match self {
            Self::Rotate => return Action::RotateVouchKey.into(),
            Self::Invites => return Action::ShowOpenInvites.into(),
            Self::Net if overview.is_demo => Dialog::note("Network mode", network::DEMO_STAYS_ON_LOOPBACK),
            Self::Net => {
                let is_blocked =
                    matches!(&overview.connectivity, Connectivity::Offline(it) if it.code == "cannot_listen");
                let moving =
                    is_blocked.then(|| Choice::new("Move to another port", "yours is taken", Action::MovePort));
                Dialog::setting("Network mode", NetMode::ALL.map(mode_choice).into_iter().chain(moving).collect(), net)
            }
            Self::Login if overview.is_demo => Dialog::note("Start at login", "The demo leaves nothing behind."),
            Self::Login => {
                let choices = [true, false].map(|is_on| Choice::new(on_or_off(is_on), "", Action::StartAtLogin(is_on)));
                Dialog::setting("Start at login", choices.into(), on_or_off(overview.starts_at_login))
            }
            Self::Keepers => {
                let about = format!(
                    "Paste the keeper's invite. Its card works too, but then its operator needs yours. {}",
                    network::KEEPER_LIMITS.join(" ")
                );
                let add =
                    Choice::new("Add a keeper…", "", Dialog::prompt("Add a keeper", about, "", PromptKind::Keeper));
                let remove = keepers.iter().map(|who| Choice::new(who, "remove", Action::RemoveKeeper(who.clone())));
                Dialog::menu("Keepers", [add].into_iter().chain(remove).collect())
            }
            Self::Prune => {
                let choice = |(age, older_than_days)| Choice::new(age, "", Action::Prune { older_than_days });
                Dialog::menu(
                    "Drop others' posts",
                    [("older than a year", 365), ("older than 90 days", 90), ("older than 30 days", 30)]
                        .map(choice)
                        .into(),
                )
            }
            Self::Protection => Dialog::note("Post-quantum", protection::in_full(&overview.protection).join("\n\n")),
            Self::Keys => keys_menu(overview),
            Self::Audience => audience_menu(overview),
            Self::Devices => devices_menu(all_devices),
            Self::Browsers => {
                let removals = overview.browsers.iter().map(|it| {
                    let label = format!("Remove {} ({})", it.name, &it.id[..4]);
                    Choice::new(label, browsers::last_used(it), Action::RemoveBrowser(it.id.clone()))
                });
                Dialog::menu(
                    browsers::TITLE,
                    [Choice::new("Pair a phone…", "", Action::PairBrowser)].into_iter().chain(removals).collect(),
                )
            }
            Self::Backup => {
                let backup = Dialog::prompt(
                    "Back up to",
                    "Restoring it elsewhere also adds a device.",
                    "~/twohop-backup.age",
                    PromptKind::BackupFile,
                );
                let export = Dialog::prompt(
                    "Export to",
                    format!("A new directory, for a page to read, JSON and Markdown. {}", devices::EXPORT_IS_PLAIN),
                    "~/twohop-export",
                    PromptKind::Export,
                );
                Dialog::menu(
                    "Backup",
                    vec![
                        Choice::new("Back up", "one encrypted file", backup),
                        Choice::new("Export", "to read without twohop", export),
                    ],
                )
            }
            Self::Passphrase if *guard != Guard::Passphrase => new_passphrase(None, None, ""),
            Self::Passphrase => {
                let remove = Action::SetPassphrase(None);
                Dialog::menu(
                    "Passphrase",
                    vec![Choice::new("Change", "", new_passphrase(None, None, "")), Choice::new("Remove", "", remove)],
                )
            }
            Self::Alert => {
                let choices = Alert::ALL.map(|alert| Choice::new(alert, "", Action::SaveAlert(alert)));
                Dialog::setting("When news arrives", choices.into(), alert)
            }
            Self::Portrait => {
                Dialog::menu("My picture", portrait_choices(None, overview.portraits.contains_key(&me.id)))
            }
            Self::DisplayQuota => {
                let choice = |bytes: u64| {
                    let detail = if bytes == overview.display_quota { "in use" } else { "" };
                    let label = if bytes == 0 { "only when I open them".to_owned() } else { size(bytes) };
                    Choice::new(label, detail, Action::SaveDisplayQuota(format!("{}MiB", bytes >> 20)))
                };
                Dialog::menu("Room for photos", [0, 512 << 20, 2 << 30, 10 << 30, 50 << 30].map(choice).into())
            }
            Self::Name => Dialog::prompt("My name", keys::PROFILE_IS_PUBLIC, me.name.as_str(), PromptKind::Name),
            Self::Bio => Dialog::prompt("My bio", keys::PROFILE_IS_PUBLIC, me.bio.raw(), PromptKind::Bio),
        };
        dialog.into()
    }
}
