//! What can be done with something that is held back.

use twohop_node::Held;

use super::Choice;
use crate::Action;

pub fn choices_for(held: &Held) -> Vec<Choice> {
    let send = held.needs_my_word().then(|| Choice::new("Send", "to today's readers", Action::SendHeld(held.id)));
    send.into_iter().chain([Choice::new("Delete", "it is never sent", Action::DiscardHeld(held.id))]).collect()
}
