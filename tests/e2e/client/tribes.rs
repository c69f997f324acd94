//! Running a tribe, and writing to its members, in the terminal client.

use twohop_node::TribeId;

use super::driver::Client;
use crate::support::world::Person;

pub fn exchange(one: &Person, other: &Person) {
    for _ in 0..3 {
        one.take_all_from(other);
        other.take_all_from(one);
    }
}

/// Its founder and a member, who are not each other's contacts.
pub fn choir() -> ([Person; 2], TribeId) {
    let [ann, bob] = ["Ann", "Bob"].map(Person::offline);
    let id = ann.node.create_tribe("Choir", true).unwrap().id;
    bob.ask_by_hand(&ann, id);
    Client::open(&bob.home, 0).press("7").shows("You are not in yet.");
    ann.take_all_from(&bob);
    ann.node.approve(id, bob.id()).unwrap();
    exchange(&ann, &bob);
    ([ann, bob], id)
}

#[test]
fn a_pin_stands_above_the_posts_and_an_open_composer_outlasts_a_hand_over() {
    let ([ann, bob], id) = choir();
    ann.node.describe_tribe(id, "Tuesdays at eight").unwrap();
    ann.tell(id, "Bring scores");
    let mut client = Client::open(&ann.home, 0);
    client.press("7").shows("Tuesdays at eight").shows("Ann (founder)").press("enter enter .");
    client.choose("Pin").shows("Pinned · Ann: Bring scores").shows("· pinned");
    client.press("f enter").hides("Pinned · Ann").shows("Bring scores").press("esc c").paste("Goodbye");

    ann.node.hand_over(id, bob.id()).unwrap();
    exchange(&ann, &bob);
    assert_ne!(ann.only_tribe().id, id);
    client.send(twohop_tui::Event::Changed).press("esc c").shows("Goodbye").press("^s").shows("Posts in Choir");
    exchange(&ann, &bob);
    assert_eq!(bob.reads_in(id), ["Bring scores", "Goodbye"]);
}

#[test]
fn a_member_is_written_to_from_the_tribe_and_may_refuse() {
    let ([ann, bob], _) = choir();
    let mut client = Client::open(&bob.home, 0);
    client.press("7 enter").choose("Members").press("enter enter").shows("A message makes Ann your contact");
    client.paste("Hello").press("enter");
    exchange(&ann, &bob);

    let mut client = Client::open(&ann.home, 0);
    client.press("2").shows("Bob · request").press("enter").shows("Bob is no contact of yours.").press(".");
    client.choose("Refuse").hides("Hello");
    assert!(ann.node.correspondents().unwrap().is_empty());
}

#[test]
fn an_organiser_sees_what_waits_and_takes_over() {
    let ([ann, bob], id) = choir();
    ann.node.set_organiser(id, bob.id(), true).unwrap();
    let post = ann.tell(id, "Bring scores");
    exchange(&ann, &bob);
    bob.node.delete(twohop_node::Target::Post(post)).unwrap();
    let mut client = Client::open(&bob.home, 0);
    client.press("7").shows("Waiting for the node of Ann").press("enter");
    client.choose("Take").shows("Take Choir over?").press("y").shows("Bob (founder)");
    assert_eq!(bob.feed(), [""; 0]);

    exchange(&ann, &bob);
    let mut client = Client::open(&ann.home, 0);
    client.press("7 enter").choose("away").shows("Put away.");
    assert!(ann.node.tribe(id).unwrap().is_put_away);
}

#[test]
fn the_filter_offers_a_tribe_which_counts_and_marks_only_its_own_posts() {
    let ([ann, bob], id) = choir();
    bob.follow(&ann);
    ann.post("Outside", twohop_node::Audience::Public);
    ann.tell(id, "Bring scores");
    ann.tell(id, "And pencils");
    exchange(&ann, &bob);
    let mut client = Client::open(&bob.home, 0);
    client.shows("3 unread").press("f").choose("Public").hides("pencils");
    client.press("f").choose("tribe").shows("Choir   2 unread").press("enter");
    client.shows("Posts in Choir").shows("pencils").hides("Outside").shows("2 unread");
    client.press("m").shows("Mark Choir as read?").press("y").hides("2 unread").press("esc").shows("1 unread");
}
