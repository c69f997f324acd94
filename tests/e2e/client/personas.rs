//! Recovering, removing and hearing of personas, in the binary.

use crate::support::{
    harness::{User, befriend, column},
    pty::Pty,
};

use super::in_terminal::{client, copied};

fn header(pty: &Pty) -> String {
    pty.screen().lines().next().unwrap_or_default().to_owned()
}

#[test]
fn a_lost_persona_comes_back_on_the_first_screen_with_the_card_that_a_friend_gives() {
    let (lost, new, bob) = (User::without_persona(), User::without_persona(), User::named("Bob"));
    let phrase = lost.field(&["init", "Ann"], "recovery_phrase");
    befriend(&lost, &bob);
    let mut friend = client(&bob);
    friend.sees("compose").press("4").sees("one way").press("jjjjjj\r").sees("Give them their card");
    let card = copied(friend.press("/give\r").sees("y copy").press("y"));

    let mut pty = client(&new);
    pty.sees("recover").press("\t").sees("Use my recovery phrase").press("jj\r").sees("Your card, from a friend");
    pty.paste(&card[..40]).press("\r").sees("not a whole card").press("\x15").paste(&card).press("\r");
    pty.sees("twelve words").press("wrong words\r").sees("✗").press("\x15").paste(&phrase).press("\r");
    let id = lost.field(&["whoami"], "id");
    // Bob has never synced with her, so his card of her has no name.
    pty.sees("7 days after").sees("Now add a friend's card").until(|pty| header(pty).ends_with(&id[..8]));
    assert_eq!(new.field(&["whoami"], "id"), id);
}

#[test]
fn a_persona_that_is_recovered_beside_another_is_the_one_that_goes_on() {
    let (lost, home) = (User::without_persona(), User::named("Work"));
    let phrase = lost.field(&["init", "Ann"], "recovery_phrase");
    let mut pty = client(&home);
    pty.sees("compose").press("p/recover\r").paste(&lost.card()).press("\r").paste(&phrase).press("\r");
    pty.sees("Now add a friend's card").until(|pty| header(pty).ends_with("Ann"));
}

#[test]
fn personas_are_removed_after_a_yes_down_to_the_first_screen() {
    let ann = User::named("Ann");
    ["Work", "Club"].iter().for_each(|name| _ = ann.ok(&["persona", "add", name]));
    let left = || column(&ann.json(&["persona", "list"]), "name");
    let mut pty = client(&ann);
    pty.sees("compose").press("p/default\r/work\r").sees("Work is now the default");
    pty.press("p/remove\r/club\r").sees("Delete Club for good?").press("n");
    assert_eq!(left(), ["Ann", "Club", "Work"]);
    pty.press("p/remove\r/club\ry").sees("Deleted Club").until(|pty| header(pty).ends_with("Ann"));
    pty.press("p/remove\r/ann\ry").sees("Deleted Ann").until(|pty| header(pty).ends_with("Work"));
    assert_eq!(left(), ["Work"]);
    pty.press("p/remove\r\ry").sees("Deleted Work").sees("Welcome");
    pty.press("Again\r").sees("twelve words");
}

#[test]
fn a_persona_that_is_removed_from_outside_is_not_replaced_unasked() {
    let ann = User::named("Ann");
    ann.ok(&["persona", "add", "Work"]);
    let mut pty = client(&ann);
    pty.sees("compose").press("cAs Ann").sees("As Ann");
    ann.ok(&["persona", "remove", "Ann", "--yes"]);
    pty.sees("Who are you today?").press("\r").until(|pty| header(pty).ends_with("Work"));
}

#[test]
fn the_header_shows_that_another_persona_has_news_without_naming_it() {
    let [ann, bob] = ["Ann", "Bob"].map(User::named);
    ann.ok(&["contact", "add", &bob.card()]);
    bob.ok(&["contact", "add", &ann.card()]);
    ann.ok(&["persona", "add", "Work"]);
    let _serving = bob.serve();
    ann.ok(&["sync"]);
    let mut pty = Pty::run(&ann.command(&["--persona", "Work"]));
    assert!(!header(pty.sees("compose")).contains('●'));
    bob.ok(&["dm", "ann", "Are you there?"]);
    pty.until(|pty| header(pty).ends_with("p● Work")).sees("another persona has news");
    assert!(!pty.screen().contains("Ann"));
    pty.press("n").sees("● 1 new").press("/ann\r").until(|pty| header(pty).ends_with("Ann"));
    pty.press("n").sees("Are you there?").until(|pty| !header(pty).contains('●'));
    pty.press("p/work\r").until(|pty| header(pty).ends_with("  Work"));
}
