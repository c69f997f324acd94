//! The dialog behind each setting.

use twohop_node::NetMode;

use crate::{
    App,
    messages::{Deed, Overview},
    state::{Choice, Dialog, Purpose, SettingRow},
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
    Choice::new(mode, detail, Dialog::confirm(format!("Switch to {mode}?"), effect, "switch", Deed::SetNet(mode)))
}

fn theme_choice(theme: Theme) -> Choice {
    let detail = match theme {
        Theme::Auto => "the terminal's own colours",
        Theme::Dark => "for a dark background",
        Theme::Light => "for a light background",
        Theme::Mono => "no colour",
    };
    Choice::new(theme, detail, Deed::SetTheme(theme))
}

impl App {
    pub(super) fn setting_dialog(&self, row: SettingRow) -> Option<Dialog> {
        let Overview { me, net, keepers, .. } = self.views.overview.as_ref()?;
        Some(match row {
            SettingRow::Rotate => {
                let people =
                    count(self.contacts().iter().filter(|contact| contact.vouched).count(), "person", "people");
                let body = format!(
                    "A new key is made, and sent again to the {people} you vouch for. Someone you vouch for later will not read what you wrote before now."
                );
                Dialog::confirm("Rotate my vouch key?", body, "rotate", Deed::Rotate)
            }
            SettingRow::Net if self.is_demo => {
                Dialog::picker("Network mode", Vec::new(), "The demo always stays on loopback.")
            }
            SettingRow::Net => Dialog::setting("Network mode", NetMode::ALL.map(mode_choice).into(), net),
            SettingRow::Keepers => {
                let about = "Paste the keeper's card, and send yours to its operator. It gets no key, but learns whom you know and vouch for. Its address goes on your wall.";
                let add = Choice::new("Add a keeper…", "", Dialog::prompt("Add a keeper", about, "", Purpose::Keeper));
                let remove = keepers.iter().map(|who| {
                    let body = "You and your contacts stop syncing with it.";
                    Choice::new(
                        who,
                        "remove",
                        Dialog::confirm(format!("Remove {who}?"), body, "remove", Deed::RemoveKeeper(who.clone())),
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
                            Deed::Prune { older_than_days },
                        ),
                    )
                };
                Dialog::menu(
                    "Drop others' posts older than",
                    [("a year", 365), ("90 days", 90), ("30 days", 30)].map(choice).into(),
                )
            }
            SettingRow::Theme => Dialog::setting("Theme", Theme::ALL.map(theme_choice).into(), self.chosen_theme),
            SettingRow::Name => Dialog::prompt("My name", "Anyone may see it.", me.name.as_str(), Purpose::Name),
            SettingRow::Bio => Dialog::prompt("My bio", "Anyone may see it.", me.bio.raw(), Purpose::Bio),
        })
    }
}
