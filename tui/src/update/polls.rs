//! Giving a draft a poll.

use twohop_app::wording::polls;
use twohop_node::{NewPoll, limits};

use crate::{
    App,
    state::{Choice, Dialog, MenuAction, PromptKind},
};

fn option_prompt(poll: &NewPoll) -> Dialog {
    let about = format!("{} An empty line ends the list.", polls::VOTES_ARE_LIKE_COMMENTS);
    Dialog::prompt(format!("Option {}", poll.options.len() + 1), about, "", PromptKind::PollOption)
}

pub(super) fn poll_dialog(poll: &NewPoll) -> Dialog {
    if poll.options.is_empty() {
        return option_prompt(poll);
    }
    let mut choices = vec![
        Choice::new("Add an option…", "", option_prompt(poll)),
        Choice::new(polls::ALLOW_SEVERAL, if poll.is_multiple { "on" } else { "" }, MenuAction::ToggleMultiple),
    ];
    let take_off = |it: &String| Choice::new(format!("Take {it} off"), "", MenuAction::RemoveOption(it.clone()));
    choices.extend(poll.options.iter().map(take_off));
    Dialog::menu("Poll", choices)
}

impl App {
    /// It then asks for the next.
    pub(super) fn add_option(&mut self, option: String) {
        self.update_draft(|composer| {
            if !composer.poll.options.contains(&option) {
                composer.poll.options.push(option);
            }
        });
        let with_room = self.composer().filter(|composer| composer.poll.options.len() < limits::POLL_OPTIONS);
        let next = with_room.map(|composer| option_prompt(&composer.poll));
        self.dialogs.extend(next);
    }
}
