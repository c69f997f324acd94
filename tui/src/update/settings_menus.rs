//! The dialog behind each setting.

use twohop_node::NetMode;

use crate::{
    App,
    messages::{Action, Overview, Passphrase},
    state::{Choice, Dialog, PromptKind, SettingRow},
    text::count,
    theme::Theme,
};

fn mode_choice(mode: NetMode) -> Choice {
    let (detail, effect) = match mode {
        NetMode::Public => (
            "anywhere, with relays",
            "Your node talks to relays and an address lookup, which see your IP address but no content.",
        ),
        NetMode::Lan => {
            ("this network only", "Your node announces itself on the local network, and reaches nobody beyond it.")
        }
        NetMode::Loopback => ("this machine only", "Your node reaches nobody on another machine."),
    };
    Choice::new(mode, detail, Dialog::confirm(format!("Switch to {mode}?"), effect, "switch", Action::SetNet(mode)))
}

fn theme_choice(theme: Theme) -> Choice {
    let detail = match theme {
        Theme::Auto => "the terminal's own colours",
        Theme::Dark => "for a dark background",
        Theme::Light => "for a light background",
        Theme::Mono => "no colour",
    };
    Choice::new(theme, detail, Action::SetTheme(theme))
}

pub(super) fn missing_files(files: &[twohop_node::MissingFile]) -> Dialog {
    const MOST_SHOWN: usize = 6;
    let mut lines: Vec<_> =
        files.iter().take(MOST_SHOWN).map(|it| format!("{}, of post {}", it.name, it.post.short())).collect();
    if files.len() > MOST_SHOWN {
        lines.push(format!("and {} more, which `twohop backup` lists", files.len() - MOST_SHOWN));
    }
    let next_step = "Sync while a device or keeper that has them is online, and back up again.";
    let body = format!("Not on this device, and so not in the backup:\n\n{}\n\n{next_step}", lines.join("\n"));
    Dialog::picker("Backed up, but files are missing", Vec::new(), body)
}

pub(super) fn new_passphrase(backup: Option<String>, first: Option<Passphrase>) -> Dialog {
    let title = if backup.is_some() { "Passphrase for the backup" } else { "New passphrase" };
    let about = if first.is_some() { "The same again." } else { "Nothing can reset it." };
    Dialog::prompt(title, about, "", PromptKind::NewPassphrase { backup, first })
}

fn keys_menu() -> Dialog {
    let rotate = "Your id stays, and your contacts and other devices follow by themselves. The old keys still count, so this is no answer to a theft.";
    let stolen = "Every other device and every older backup is cut off. Whatever of yours this device does not hold is voided, so let it sync first. A thief keeps what they could already read.";
    let veto =
        "The recovery that someone started with your phrase is stopped, for each friend who hears of this in time.";
    Dialog::menu(
        "My keys",
        vec![
            Choice::new(
                "Rotate",
                "routine",
                Dialog::confirm("Rotate my keys?", rotate, "rotate", Action::RotateKeys { stolen: false }),
            ),
            Choice::new(
                "Replace as stolen",
                "or on a lost device",
                Dialog::confirm("Replace my keys as stolen?", stolen, "replace", Action::RotateKeys { stolen: true }),
            ),
            Choice::new("Veto a recovery", "", Dialog::confirm("Veto the recovery?", veto, "veto", Action::Veto)),
        ],
    )
}

impl App {
    pub(super) fn setting_dialog(&self, row: SettingRow) -> Option<Dialog> {
        let Overview { me, net, keepers, has_passphrase, .. } = self.views.overview.as_ref()?;
        Some(match row {
            SettingRow::Rotate => {
                let people =
                    count(self.contacts().iter().filter(|contact| contact.vouched).count(), "person", "people");
                let body = format!(
                    "A new key is made, and sent again to the {people} you vouch for. Someone you vouch for later will not read what you wrote before now."
                );
                Dialog::confirm("Rotate my vouch key?", body, "rotate", Action::Rotate)
            }
            SettingRow::Net if self.is_demo => {
                Dialog::picker("Network mode", Vec::new(), "The demo always stays on loopback.")
            }
            SettingRow::Net => Dialog::setting("Network mode", NetMode::ALL.map(mode_choice).into(), net),
            SettingRow::Keepers => {
                let about = "Paste the keeper's card, and send yours to its operator. It gets no key, but learns whom you know and vouch for. Its address goes on your wall.";
                let add =
                    Choice::new("Add a keeper…", "", Dialog::prompt("Add a keeper", about, "", PromptKind::Keeper));
                let remove = keepers.iter().map(|who| {
                    let body = "You and your contacts stop syncing with it.";
                    Choice::new(
                        who,
                        "remove",
                        Dialog::confirm(format!("Remove {who}?"), body, "remove", Action::RemoveKeeper(who.clone())),
                    )
                });
                Dialog::menu("Keepers", [add].into_iter().chain(remove).collect())
            }
            SettingRow::Prune => {
                let choice = |(age, older_than_days)| {
                    let body = "They leave this device for good, with their comments and files. Your own posts, those that you answered, messages and keys stay.";
                    Choice::new(
                        age,
                        "",
                        Dialog::confirm(
                            format!("Drop others' posts older than {age}?"),
                            body,
                            "drop them",
                            Action::Prune { older_than_days },
                        ),
                    )
                };
                Dialog::menu(
                    "Drop others' posts older than",
                    [("a year", 365), ("90 days", 90), ("30 days", 30)].map(choice).into(),
                )
            }
            SettingRow::Keys => keys_menu(),
            SettingRow::Backup => {
                let backup = Dialog::prompt(
                    "Back up to",
                    "Restoring it elsewhere also adds a device.",
                    "~/twohop-backup.age",
                    PromptKind::BackupFile,
                );
                let export = Dialog::prompt(
                    "Export to",
                    "A new directory, for JSON and Markdown that is not encrypted.",
                    "~/twohop-export",
                    PromptKind::Export,
                );
                Dialog::menu(
                    "Backup",
                    vec![
                        Choice::new("Back up", "one encrypted file", backup),
                        Choice::new("Export", "for other programs", export),
                    ],
                )
            }
            SettingRow::Passphrase if !has_passphrase => new_passphrase(None, None),
            SettingRow::Passphrase => {
                let remove = Dialog::confirm(
                    "Remove the passphrase?",
                    "Whoever can read this home's files is then you.",
                    "remove it",
                    Action::SetPassphrase(None),
                );
                Dialog::menu(
                    "Passphrase",
                    vec![Choice::new("Change", "", new_passphrase(None, None)), Choice::new("Remove", "", remove)],
                )
            }
            SettingRow::Theme => Dialog::setting("Theme", Theme::ALL.map(theme_choice).into(), self.chosen_theme),
            SettingRow::Name => Dialog::prompt("My name", "Anyone may see it.", me.name.as_str(), PromptKind::Name),
            SettingRow::Bio => Dialog::prompt("My bio", "Anyone may see it.", me.bio.raw(), PromptKind::Bio),
        })
    }
}
