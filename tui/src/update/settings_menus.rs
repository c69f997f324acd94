//! The dialog behind each setting.

use twohop_app::{
    Action, Overview, Passphrase,
    alerts::Alert,
    wording::{audience, devices, keys, network, vouching},
};
use twohop_node::{Audience, DefaultAudience, Device, NetMode};

use crate::{
    App,
    state::{Choice, Dialog, MenuAction, PromptKind, SettingRow},
    theme::Theme,
};

fn mode_choice(mode: NetMode) -> Choice {
    Choice::new(mode, network::mode_label(mode), Dialog::confirm(network::confirm_mode(mode), Action::SetNet(mode)))
}

fn theme_choice(theme: Theme) -> Choice {
    let detail = match theme {
        Theme::Auto => "the terminal's own colours",
        Theme::Dark => "for a dark background",
        Theme::Light => "for a light background",
        Theme::Mono => "no colour",
    };
    Choice::new(theme, detail, MenuAction::SetTheme(theme))
}

fn lacking(command: &str, files: &[twohop_node::MissingFile], next_step: &str) -> String {
    const MOST_SHOWN: usize = 6;
    let mut lines: Vec<_> =
        files.iter().take(MOST_SHOWN).map(|it| format!("{}, of post {}", it.name, it.post.short())).collect();
    if files.len() > MOST_SHOWN {
        lines.push(format!("and {} more, which `twohop {command}` lists", files.len() - MOST_SHOWN));
    }
    format!("Not on this device, and so not in the {command}:\n\n{}\n\n{next_step}", lines.join("\n"))
}

pub(super) fn missing_files(files: &[twohop_node::MissingFile]) -> Dialog {
    Dialog::picker("Backed up, but files are missing", Vec::new(), lacking("backup", files, devices::MEND_THE_BACKUP))
}

pub(super) fn unexported_files(files: &[twohop_node::MissingFile]) -> Dialog {
    let next_step = format!("Save them from their posts. {}", devices::EXPORT_IS_PLAIN);
    Dialog::picker("Exported, but files are missing", Vec::new(), lacking("export", files, &next_step))
}

pub(super) fn new_passphrase(backup: Option<String>, first: Option<Passphrase>) -> Dialog {
    let title = if backup.is_some() { "Passphrase for the backup" } else { "New passphrase" };
    let about = if first.is_some() { "The same again." } else { devices::NO_PASSPHRASE_RESET };
    Dialog::prompt(title, about, "", PromptKind::NewPassphrase { backup, first })
}

fn keys_menu() -> Dialog {
    let choices = vec![
        Choice::new("Rotate", "routine", Dialog::confirm(keys::confirm_rotation(), Action::RotateKeys)),
        Choice::new(
            "Replace as stolen",
            "or on a lost device",
            Dialog::confirm(keys::confirm_replace_stolen(), Action::ReplaceStolenKeys),
        ),
        Choice::new("Veto a recovery", "", Dialog::confirm(keys::confirm_veto(), Action::VetoRecovery)),
    ];
    Dialog::menu("My keys", choices)
}

fn devices_menu(all: &[Device]) -> Dialog {
    let each = all.iter().map(|device| {
        let rename = Dialog::prompt("Name this device", "Only you see it.", "", PromptKind::DeviceName(device.id));
        let retire = Dialog::confirm(devices::confirm_retire(device), Action::RetireDevice(device.clone()));
        let choices =
            [Some(Choice::new("Rename", "", rename)), (!device.is_this).then(|| Choice::new("Retire", "", retire))];
        Choice::new(
            device,
            if device.is_this { "this one".to_owned() } else { device.id.short() },
            Dialog::menu(device, choices.into_iter().flatten().collect()),
        )
    });
    Dialog::menu(
        "My devices",
        [Choice::new("Link a new device…", "", Action::OfferLink)].into_iter().chain(each).collect(),
    )
}

impl App {
    fn audience_menu(&self, default: &DefaultAudience) -> Dialog {
        let to = [Audience::Fof, Audience::Friends].map(|to| {
            Choice::new(
                audience::label(to),
                if to == default.to { "in use" } else { "" },
                Action::SetDefaultAudience(to),
            )
        });
        let left_out = default
            .not_via
            .iter()
            .map(|who| Choice::new(format!("Let in the circle of {who}"), "", Action::SetLeftOut(vec![who.id], false)));
        let friends =
            self.contacts().iter().filter(|it| it.vouched && it.vouches_for_me && !default.not_via.contains(&it.who));
        let friends = friends
            .map(|it| Choice::new(&it.who, audience::LEFT_OUT_STILL_READS, Action::SetLeftOut(vec![it.who.id], true)));
        let picker = Dialog::picker("Leave out whose circle?", friends.collect(), "There is no circle to leave out.");
        Dialog::menu(
            "My posts go to",
            to.into_iter().chain([Choice::new("Leave out a circle…", "", picker)]).chain(left_out).collect(),
        )
    }

    pub(super) fn setting_dialog(&self, row: SettingRow) -> Option<Dialog> {
        let Overview { me, net, keepers, has_passphrase, default_audience, devices: all_devices, .. } =
            self.views.overview.as_ref()?;
        Some(match row {
            SettingRow::Rotate => {
                let vouchees = self.contacts().iter().filter(|contact| contact.vouched).count();
                Dialog::confirm(vouching::confirm_rotation(vouchees), Action::RotateVouchKey)
            }
            SettingRow::Net if self.is_demo => {
                Dialog::picker("Network mode", Vec::new(), network::DEMO_STAYS_ON_LOOPBACK)
            }
            SettingRow::Net => Dialog::setting("Network mode", NetMode::ALL.map(mode_choice).into(), net),
            SettingRow::Keepers => {
                let about = format!(
                    "Paste the keeper's card, and send yours to its operator. {}",
                    network::KEEPER_LIMITS.join(" ")
                );
                let add =
                    Choice::new("Add a keeper…", "", Dialog::prompt("Add a keeper", about, "", PromptKind::Keeper));
                let remove = keepers.iter().map(|who| {
                    let confirm =
                        Dialog::confirm(network::confirm_remove_keeper(who), Action::RemoveKeeper(who.clone()));
                    Choice::new(who, "remove", confirm)
                });
                Dialog::menu("Keepers", [add].into_iter().chain(remove).collect())
            }
            SettingRow::Prune => {
                let choice = |(age, older_than_days)| {
                    let confirmation = devices::confirm_prune(&format!("others' posts older than {age}"));
                    Choice::new(age, "", Dialog::confirm(confirmation, Action::Prune { older_than_days }))
                };
                Dialog::menu(
                    "Drop others' posts older than",
                    [("a year", 365), ("90 days", 90), ("30 days", 30)].map(choice).into(),
                )
            }
            SettingRow::Keys => keys_menu(),
            SettingRow::Audience => self.audience_menu(default_audience),
            SettingRow::Devices => devices_menu(all_devices),
            SettingRow::Backup => {
                let backup = Dialog::prompt(
                    "Back up to",
                    "Restoring it elsewhere also adds a device.",
                    "~/twohop-backup.age",
                    PromptKind::BackupFile,
                );
                let export = Dialog::prompt(
                    "Export to",
                    format!("A new directory, for JSON and Markdown. {}", devices::EXPORT_IS_PLAIN),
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
                let remove = Dialog::confirm(devices::confirm_remove_passphrase(), Action::SetPassphrase(None));
                Dialog::menu(
                    "Passphrase",
                    vec![Choice::new("Change", "", new_passphrase(None, None)), Choice::new("Remove", "", remove)],
                )
            }
            SettingRow::Theme => Dialog::setting("Theme", Theme::ALL.map(theme_choice).into(), self.chosen_theme),
            SettingRow::Alert => {
                let choices = Alert::ALL.map(|alert| Choice::new(alert, "", MenuAction::SetAlert(alert)));
                Dialog::setting("When news arrives", choices.into(), self.alert)
            }
            SettingRow::Name => Dialog::prompt("My name", keys::PROFILE_IS_PUBLIC, me.name.as_str(), PromptKind::Name),
            SettingRow::Bio => Dialog::prompt("My bio", keys::PROFILE_IS_PUBLIC, me.bio.raw(), PromptKind::Bio),
        })
    }
}
