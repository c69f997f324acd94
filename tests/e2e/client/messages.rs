//! Quoting a message, reacting to it, and its menu.

use super::driver::Client;
use crate::support::world::{Person, meet};

#[test]
fn a_message_is_quoted_and_reacted_to_and_a_quote_can_be_dropped() {
    let [ann, bob] = ["Ann", "Bob"].map(Person::offline);
    meet(&ann, &bob);
    let asked = bob.node.send_message(ann.id(), "Lunch? https://a.example/menu").unwrap();
    ann.take_all_from(&bob);
    let mut client = Client::open(&ann.home, 0);
    client.press("2 enter .").choose("link").shows("Open a.example in your browser?").press("esc");
    client.press(".").choose("quote").shows("Quoting").write("Yes").press("enter").hides("Quoting");
    client.press("esc g + enter").shows("Ann reacted");
    client.press("g r").write("x").press("esc enter").shows("Quoting").press("backspace backspace").hides("Quoting");
    client.write("At one").press("enter");
    bob.take_all_from(&ann);
    let got = Vec::from_iter(bob.node.messages(None, 9).unwrap().iter().map(|it| (it.reply_to, it.is_reaction)));
    assert_eq!(got, [(None, false), (Some(asked), false), (Some(asked), true), (None, false)]);
}
