//! The client has the command line's safeguards, since both run the same flows.

use twohop_node::{Audience::*, Target};

use super::driver::Client;
use crate::support::world::{Person, befriend, online};

fn client_of(person: &Person) -> Client {
    Client::open(&person.home, person.node.now_ms())
}

#[test]
fn a_second_device_catches_up_before_it_changes_a_gate() {
    let runtime = tokio::runtime::Runtime::new().unwrap();
    let (_bob, spare, post) = runtime.block_on(async {
        let [ann, bob] = online(["ann", "bob"]).await;
        befriend(&ann, &bob).await;
        let post = ann.post("old", Friends);
        let mut spare = ann.second_device().await;
        ann.sync(&bob).await;
        bob.comment(post, "only ann's other device has seen this");
        ann.sync(&bob).await;
        spare.go_offline().await;
        (bob, spare, post)
    });
    client_of(&spare).press(". / S h u t enter").shows("Shut out former readers?").press("y").shows("up to date");
    assert_eq!(spare.thread(post), ["only ann's other device has seen this"]);
}

#[test]
fn a_yes_counts_only_for_what_was_shown() {
    let ann = Person::offline("Ann");
    let post = ann.post("a slip of the pen", Fof);
    let mut client = client_of(&ann);
    client.press("d").shows("“a slip of the pen”");
    ann.node.edit(Target::Post(post), "worth keeping").unwrap();
    client.press("y").shows("“worth keeping”");
    assert_eq!(ann.feed(), ["worth keeping"]);
    client.press("y").shows("Deleted the post.");
    assert_eq!(ann.feed(), [""; 0]);
}

#[test]
fn a_yes_that_is_typed_ahead_reaches_its_question() {
    let ann = Person::offline("Ann");
    ann.post("regret", Fof);
    client_of(&ann).type_ahead("d y").shows("Deleted the post.");
    assert_eq!(ann.feed(), [""; 0]);
}

#[test]
fn a_failure_names_the_key_that_answers_it_and_no_command() {
    let ann = Person::offline("Ann");
    let mut client = client_of(&ann);
    client.size = (160, 24);
    client.press("s").shows("there is nobody to sync with").shows("with the a key").hides("`twohop");
}
