//! One key leads through all that is unread.

use twohop_node::{Audience::*, Seen};

use super::driver::Client;
use crate::support::world::Person;

#[test]
fn one_key_leads_through_messages_replies_notices_and_posts_and_then_says_so() {
    let [ann, bob] = ["Ann", "Bob"].map(Person::offline);
    ann.vouch(&bob);
    bob.vouch(&ann);
    let mine = ann.post("Who has chairs?", Fof);
    for _ in 0..2 {
        bob.take_all_from(&ann);
        ann.take_all_from(&bob);
    }
    bob.comment(mine, "Seen already");
    ann.take_all_from(&bob);
    ann.node.mark_read(&Seen::Conversation(mine)).unwrap();
    for text in ["I have four", "No, six"] {
        bob.comment(mine, text);
        ann.take_all_from(&bob);
    }
    bob.post("An older post", Fof);
    bob.post("A newer post", Fof);
    bob.node.send_message(ann.id(), "Call me").unwrap();
    ann.take_all_from(&bob);

    let mut client = Client::open(&ann.home, 0);
    client.press("6").shows("n next unread").press("n").shows("Messages with Bob").shows("Call me");
    client.press("n").shows("Thread").shows("▌ │   I have four");
    client.press("n").shows("▌ Bob vouched for you");
    client.press("n").shows("▌   A newer post").hides("older").press("n").shows("▌   An older post");
    client.press("n").shows("Nothing is unread.").hides("●").hides("next unread");
}
