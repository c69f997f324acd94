//! Each list of the client reaches its end.

use twohop_node::{Audience::Fof, Draft};

use super::driver::Client;
use crate::support::world::Person;

fn friends() -> (Person, Person) {
    let [ann, bo] = ["Ann", "Bo"].map(Person::offline);
    ann.vouch(&bo);
    bo.vouch(&ann);
    ann.take_all_from(&bo);
    bo.take_all_from(&ann);
    (ann, bo)
}

fn client_of(person: &Person) -> Client {
    Client::open(&person.home, person.node.now_ms())
}

#[test]
fn a_long_chat_slides_to_both_ends() {
    let (ann, bo) = friends();
    (0..620).for_each(|number| _ = ann.node.send_message(bo.id(), &format!("line {number}.")).unwrap());
    let mut client = client_of(&ann);
    client.press("2 enter").shows("▌   line 619.").press("g g g g g g g").shows("▌   line 0.");
    client.press("j").shows("▌   line 1.").press("G").shows("▌   line 619.");
}

#[test]
fn notifications_search_hits_and_a_persons_posts_go_on_past_five_hundred() {
    let (ann, bo) = friends();
    let drafts = Vec::from_iter((0..520).map(|number| Draft::new(format!("@Ann news {number}."), Fof)));
    bo.node.post_all(&drafts).unwrap();
    ann.take_all_from(&bo);
    let mut client = client_of(&ann);
    client.press("3 1");
    let unread = ann.node.status().unwrap().unread_notifications;
    assert!((500..520).contains(&unread), "only those on screen have been read, but {unread} are left");
    client.press("3 G G").shows("news 0.");
    client
        .press("1 /")
        .paste("news")
        .press("enter")
        .shows("at least 500")
        .press("G G")
        .shows("news 0.")
        .shows("520 matches");
    client.press("4 G enter / p a g e enter G G").shows("news 0.");
}

#[test]
fn a_message_is_quoted_and_reacted_to() {
    let (ann, bo) = friends();
    bo.node.send_message(ann.id(), "lunch on Sunday?").unwrap();
    ann.take_all_from(&bo);
    let mut client = client_of(&ann);
    client.press("2 enter r").shows("Quoting “lunch on Sunday?”").paste("yes").press("enter");
    client.hides("Quoting").press("esc g + enter");
    bo.take_all_from(&ann);
    client_of(&bo).press("2 enter").shows("│ “lunch on Sunday?”").shows("Ann reacted 👍 to “lunch on Sunday?”");
}

#[test]
fn a_home_without_a_default_persona_asks_for_one() {
    let ann = Person::offline("Ann");
    let [work, _] = ["Work", "Club"].map(|name| ann.home.add_persona(name).unwrap().node);
    work.post(&Draft::new("minutes", Fof)).unwrap();
    ann.home.remove_persona(ann.id()).unwrap();
    Client::open(&ann.home, work.now_ms()).shows("Who are you today?").press("/ w enter").shows("minutes");
}

#[test]
fn an_album_is_leafed_through_to_both_ends() {
    let ann = Person::offline("Ann");
    ann.post_album(3, 16, Fof);
    let mut client = client_of(&ann);
    client.press("o").shows("Save all").press("enter").shows("1 of 3").shows("save all");
    client.press("right right right").shows("3 of 3").press("left").shows("2 of 3").press("k k").shows("1 of 3");
}
