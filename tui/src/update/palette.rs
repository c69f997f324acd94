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

/// The keys' actions for which `key` has a label. Those that are about the client itself come last.
fn key_choices(key: impl Fn(KeyAction) -> Option<String>) -> Vec<Choice> {
    let mut actions = KEY_ACTIONS;
    actions.sort_by_key(|(it, ..)| {
        it.is_for_moving() || matches!(it, KeyAction::Help | KeyAction::Mouse | KeyAction::Quit)
    });
    let choice = |(action, _, _, what): (_, _, _, &str)| {
        Some(Choice::new(what[..1].to_uppercase() + &what[1..], key(action)?, MenuAction::Press(action)))
    };
    actions.into_iter().filter_map(choice).collect()
}

impl App {
    pub(super) fn draft_palette(&self) -> Dialog {
        let applies = |action: KeyAction| action.is_for_writing() || action == KeyAction::Mouse;
        Dialog::palette(key_choices(|it| applies(it).then(|| self.keymap.label_in_draft(it))))
    }

    pub(super) fn palette(&self) -> Dialog {
        use KeyAction::{Back, Down, Open, Palette, Up, Yes};
        // These work the palette itself.
        let applies = |it: KeyAction| !it.is_for_writing() && !matches!(it, Down | Up | Open | Back | Yes | Palette);
        let mut all = key_choices(|it| applies(it).then(|| self.keymap.label(it)));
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
