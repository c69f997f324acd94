//! Asking, voting and following in the terminal client.

use super::driver::Client;
use crate::support::world::Person;

#[test]
fn a_poll_is_kept_with_its_draft_and_can_be_voted_in() {
    let ann = Person::offline("Ann");
    let open = || Client::open(&ann.home, ann.node.now_ms());
    let mut client = open();
    client.press("c").paste("When?").press("tab tab tab tab tab enter").shows("Option 1");
    client.paste("May").press("enter").paste("June").press("enter enter").shows("[May / June]");
    client.press("enter j enter").shows("[May + June]");

    let mut client = open();
    client.press("c").shows("[May + June]").press("^s").shows("[ ] 0 votes: May").shows("Votes show by name");
    client.press(". enter enter . enter j enter").shows("[x] 1 vote: May").shows("[x] 1 vote: June");
    client.press(". enter enter").shows("[ ] 0 votes: May").shows("[x] 1 vote: June");
    client.press(". / U n f enter").shows("You do not follow this post.");
}
