//! Where a pasted line leads, whichever box it was pasted into.

use twohop_node::LineKind;

use super::{Dialog, Step};
use crate::{
    Action,
    wording::{people, tribes},
};

/// For a line that nobody has asked for. It is used only after a question.
pub fn pasted(line: LineKind, text: String) -> Step {
    match line {
        // The flows of these two ask.
        LineKind::Invite => Action::PrepareAccept(text).into(),
        LineKind::KeeperInvite => Action::AcceptKeeperInvite(text).into(),
        LineKind::Card => Dialog::Confirm(people::confirm_pasted_card(), Action::AddContact(text)).into(),
        LineKind::TribeInvite => {
            Dialog::Confirm(tribes::confirm_join("the tribe of this invite"), Action::JoinTribe(text)).into()
        }
        _ => Step::Refuse("That line is for a device that is new to twohop. Start twohop there, and paste it."),
    }
}

/// For a box that asks for the `wanted` kinds. Text with no whole line goes to `usual` too, which says what is wrong.
pub(super) fn in_box(wanted: &[LineKind], usual: fn(String) -> Action, text: String) -> Step {
    match LineKind::of(&text) {
        Some(other) if !wanted.iter().any(|kind| kind.is_in(&text)) => pasted(other, text),
        _ => usual(text).into(),
    }
}

#[cfg(test)]
mod tests {
    use twohop_node::{Home, NetMode};

    use super::*;
    use crate::dialogs::PromptKind;

    #[test]
    fn every_box_takes_every_line_and_asks_about_one_of_another_kind() {
        let dir = tempfile::tempdir().unwrap();
        let ann = Home::open(dir.path(), Some(NetMode::Loopback)).unwrap().add_persona("Ann").unwrap().node;
        let tribe = ann.create_tribe("Choir", false).unwrap().id;
        let lines = [
            ann.card().unwrap(),
            ann.invite().unwrap().invite,
            ann.tribe_invite(tribe).unwrap(),
            ann.keeper_invite(None, None).unwrap().invite,
        ];
        let led_to = |kind: &PromptKind, line: &str| match kind.clone().answer(line).unwrap() {
            Step::Do(Action::AddContact(_)) => "contact",
            Step::Do(Action::AddKeeper(_)) => "keeper",
            Step::Do(Action::JoinTribe(_)) => "tribe",
            Step::Do(Action::PrepareAccept(_)) => "friend?",
            Step::Do(Action::AcceptKeeperInvite(_)) => "keeper?",
            Step::Open(dialog) if matches!(*dialog, Dialog::Confirm(_, Action::AddContact(_))) => "contact?",
            Step::Open(dialog) if matches!(*dialog, Dialog::Confirm(_, Action::JoinTribe(_))) => "tribe?",
            _ => "refused",
        };
        for (kind, expected) in [
            (PromptKind::Card, ["contact", "contact", "tribe?", "keeper?"]),
            (PromptKind::Keeper, ["keeper", "friend?", "tribe?", "keeper?"]),
            (PromptKind::JoinTribe, ["contact?", "friend?", "tribe", "keeper?"]),
            (PromptKind::JoinLink, ["refused"; 4]),
        ] {
            assert_eq!(lines.each_ref().map(|line| led_to(&kind, line)), expected, "{kind:?}");
        }
    }
}
