//! Clicking, scrolling, and giving the mouse back to the terminal.

use twohop_node::Audience::*;
use twohop_tui::Event;

use super::driver::Client;
use crate::support::{
    harness::User,
    pty::Pty,
    world::{Person, meet},
};

#[test]
fn a_post_is_written_chosen_and_deleted_by_clicks() {
    let ann = Person::offline("Ann");
    let mut client = Client::open(&ann.home, 0);
    client.click("write a post").write("日本 words").click("words").write("in ");
    client.click(" public ").shows("[public]").click(" off").shows("[off]").click("[none]").shows("Option 1");
    client.click("Esc cancel").click("Ctrl-S send");
    let post = &ann.node.feed(&Default::default()).unwrap()[0];
    assert_eq!((post.text.raw(), post.audience), ("日本 in words", Public));

    ann.post("newer", Fof);
    client.press("g").click("in words").shows("▌   日本").hides("Thread").click("in words").shows("Thread");
    client.click("Settings").shows("My devices").click("Feed");
    client.send(Event::RightClick(client.place_of("newer"))).shows("This post").click("Feed").hides("This post");
    client.click("Ann").shows("Switch persona").click("Esc close").press(".").click("Delete").shows("“newer”");
    // Nothing behind a question takes a click.
    client.click("Settings").click("y delete");
    assert_eq!(ann.feed(), ["日本 in words"]);
}

#[test]
fn a_double_click_never_chooses_from_the_menu_that_it_opens() {
    let ann = Person::offline("Ann");
    let mut client = Client::open(&ann.home, 0);
    let place = client.press("6 j enter").place_of("Leave out a circle");
    client.send(Event::Click(place)).shows("no circle to leave out");
    let opened = client.screen();
    assert_eq!(client.send(Event::Click(place)).screen(), opened);
}

#[test]
fn the_wheel_scrolls_a_chat_while_a_line_is_being_written() {
    let [ann, bob] = ["Ann", "Bob"].map(Person::offline);
    meet(&ann, &bob);
    (0..30).for_each(|number| _ = ann.node.send_message(bob.id(), &format!("line {number}.")).unwrap());
    let mut client = Client::open(&ann.home, 0);
    client.press("2 enter").click("to write").write("half").hides("line 9.");
    (0..20).fold(&mut client, |client, _| client.send(Event::Wheel(-1))).shows("▌   line 9.").shows("› half");
}

fn click<'a>(pty: &'a mut Pty, words: &str) -> &'a mut Pty {
    let screen = pty.sees(words).screen();
    let place =
        (1..).zip(screen.lines()).find_map(|(y, line)| Some((line[..line.find(words)?].chars().count() + 1, y)));
    let (x, y) = place.unwrap();
    pty.press(&format!("\x1b[<0;{x};{y}M\x1b[<0;{x};{y}m"))
}

#[test]
fn a_terminal_reports_clicks_until_the_mouse_is_given_back_for_selecting() {
    let ann = User::named("Ann");
    let mut pty = Pty::run(ann.command(&[]).env("EDITOR", ann.program("editor", "#!/bin/sh\nprintf edited > \"$1\"")));
    click(&mut pty, "6 Settings").sees("▌ My devices").press("\x1b[<65;9;9M").sees("▌ My posts go to");
    pty.press("i").sees("My card").press("M").until(|pty| !pty.reports_mouse());
    pty.press("\rc\x05").sees("edited");
    assert!(!pty.reports_mouse());
    pty.press("\x1b").sees("Kept").press("M").until(Pty::reports_mouse);
}
