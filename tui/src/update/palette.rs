//! Every action in one list, gathered from the table of keys and from the menus.

use twohop_app::dialogs::{self, Step, personas, tribes};

use crate::{
    App,
    keys::{KEY_ACTIONS, KeyAction},
    state::{Choice, Dialog, INSIDE, MenuAction, SettingRow, shared},
};

/// A longer menu inside a menu is a list of people, and is found by its name alone.
const MOST_NESTED: usize = 12;

fn choices_of(dialog: Dialog) -> Vec<Choice> {
    if let Dialog::Menu(menu) = dialog { menu.into_choices() } else { Vec::new() }
}

/// The choices of the menu that `step` opens.
fn behind(step: &MenuAction) -> Vec<Choice> {
    match step {
        MenuAction::Open(dialog) => choices_of((**dialog).clone()),
        MenuAction::Shared(Step::Open(dialog)) => choices_of((**dialog).clone().into()),
        _ => Vec::new(),
    }
}

/// Adds each of `choices` and all that it leads to, named by the way there.
fn add_all(all: &mut Vec<Choice>, menu: &str, choices: Vec<Choice>) {
    // Those that stand for a key are listed with the keys.
    for choice in choices.into_iter().filter(|it| !matches!(it.step, MenuAction::Press(_))) {
        let (label, nested) = (format!("{menu}{INSIDE}{}", choice.label.trim_end_matches('…')), behind(&choice.step));
        all.push(Choice { label: label.clone(), ..choice });
        if nested.len() <= MOST_NESTED {
            add_all(all, &label, nested);
        }
    }
}

impl App {
    fn key_choices(&self, applies: impl Fn(KeyAction) -> bool) -> Vec<Choice> {
        let choice = |(action, _, _, what): (_, _, _, &str)| {
            let label = what[..1].to_uppercase() + &what[1..];
            Choice::new(label, self.keymap.label(action), MenuAction::Press(action))
        };
        KEY_ACTIONS.into_iter().filter(|(action, ..)| applies(*action)).map(choice).collect()
    }

    pub(super) fn draft_palette(&self) -> Dialog {
        Dialog::palette(self.key_choices(|action| action.is_for_writing() || action == KeyAction::Mouse))
    }

    pub(super) fn palette(&self) -> Dialog {
        use KeyAction::{Back, Down, Open, Palette, Up, Yes};
        // These work the palette itself.
        let mut all =
            self.key_choices(|it| !it.is_for_writing() && !matches!(it, Down | Up | Open | Back | Yes | Palette));
        all.sort_by_key(|it| matches!(it.step, MenuAction::Press(action) if action.is_for_moving()));
        let Some(overview) = &self.views.overview else { return Dialog::palette(all) };

        let menus = [self.filter_menu(), personas::menu(overview).into(), self.tribe_menu(None)];
        for dialog in self.menu_of_selected().into_iter().chain(menus) {
            if let Dialog::Menu(menu) = dialog {
                add_all(&mut all, &menu.title.clone(), menu.into_choices());
            }
        }
        let settings = SettingRow::all().into_iter().map(|row| match row {
            SettingRow::Shared(setting) => {
                let (name, _, about) = setting.describe(overview, self.alert);
                shared(dialogs::Choice::new(name, about, setting.step(overview, self.alert)))
            }
            SettingRow::Theme => Choice::new("Theme", "colours", self.theme_menu()),
        });
        add_all(&mut all, "Settings", settings.collect());
        for tribe in &overview.tribes {
            let choices = tribes::choices_for(tribe, &overview.contacts);
            add_all(&mut all, tribe.label.as_str(), choices.into_iter().map(shared).collect());
        }
        for who in overview.addressees().into_iter().chain(&overview.blocked) {
            let menu = self.person_menu(who);
            all.push(Choice::new(who, "", menu.clone()));
            add_all(&mut all, who.name.as_str(), choices_of(menu));
        }
        Dialog::palette(all)
    }
}
