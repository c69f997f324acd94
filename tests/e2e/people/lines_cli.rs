//! Lines of every kind, at the command line and in a real terminal.

use crate::support::{
    harness::{User, column},
    pty::Pty,
};

#[test]
fn a_keepers_invite_enrols_one_person_once_while_the_keeper_runs() {
    let [keeper, ann, bob] = ["Box", "Ann", "Bob"].map(User::named);
    let early = keeper.field(&["keeper", "invite"], "invite");
    bob.run(&["accept", &early]).fails_saying(&["could not reach the keeper Box", "still good"]);
    let plain = keeper.serve();
    bob.run(&["accept", &early]).fails_saying(&["not running as a keeper"]);
    drop(plain);

    let _keeping = keeper.serve_with(&["--keeper"], "");
    let made = keeper.json(&["keeper", "invite", "--quota", "5MiB", "--expires", "1h"]);
    let invite = made["invite"].as_str().unwrap();
    assert!(invite.len() <= 800 && made["expires_at_ms"].is_u64());
    ann.ok(&["post", "kept", "--to", "public"]);
    ann.run(&["keeper", "add", invite]).fails_saying(&["keeper's invite", "twohop accept"]);
    assert!(ann.ok(&["accept", invite]).contains("whom you know"));
    assert_eq!(column(&ann.json(&["keeper", "list"])["keepers"], "name"), ["Box"]);
    let member = &keeper.json(&["keeper", "list"])["members"][0];
    assert!(member["name"] == "Ann" && member["quota"] == 5 << 20 && member["used"] != 0, "{member}");

    bob.run(&["accept", invite]).fails_saying(&["has been used"]);
    keeper.ok(&["keeper", "remove", "Ann"]);
    ann.run(&["accept", invite]).fails_saying(&["has been used"]);
    assert_eq!(keeper.json(&["invite", "--withdraw"])["withdrawn"], 1);
    bob.run(&["accept", &early]).fails_saying(&["withdrawn"]);
    assert!(column(&bob.json(&["keeper", "list"])["keepers"], "name").is_empty());
}

#[test]
fn accept_takes_a_card_and_a_tribes_invite_and_says_where_a_device_link_belongs() {
    let [ann, bob] = ["Ann", "Bob"].map(User::named);
    ann.ok(&["tribe", "create", "Choir"]);
    let invite = ann.field(&["tribe", "invite", "Choir"], "invite");
    bob.run(&["accept", &invite[..100]]).fails_saying(&["cut short"]);
    assert_eq!(bob.field(&["accept", &invite], "role"), "asked");
    let contact = bob.json(&["accept", &ann.card(), "--name", "Annie"]);
    assert!(contact["name"] == "Annie" && contact["vouched"] == false);

    let address = twohop_protocol::card::Card::from_text(&ann.card()).unwrap().address;
    let link = twohop_protocol::device_link::LinkLine::new(address, &mut rand::rng()).to_line();
    bob.run(&["accept", &link]).fails_saying(&["new device", "twohop device join"]);
}

#[test]
fn a_card_longer_than_the_terminals_line_is_pasted_whole() {
    let [ann, bob, cat] = ["Ann", "Bob", "Cat"].map(User::named);
    while ann.card().len() < 5000 {
        ann.ok(&["key", "rotate", "--yes"]);
    }
    let mut terminal = Pty::run(&bob.command(&["contact", "add", "-"]));
    terminal.sees("Ctrl-D").press(&format!("{}ë\x7f\r\x04", ann.card()));
    assert!(terminal.exit_code() == 0 && terminal.is_restored());
    assert_eq!(column(&bob.json(&["contact", "list"]), "name"), ["Ann"]);

    let mut terminal = Pty::run(&cat.command(&["accept", "-"]));
    terminal.sees("Ctrl-D").press("half a li\x03");
    assert!(terminal.exit_code() != 0 && terminal.is_restored());
    let mut terminal = Pty::run(&cat.command(&["accept", "-"]));
    terminal.sees("Ctrl-D").press(&format!("{}\r\x04", ann.card())).sees("Add this card?").press("y\r");
    assert_eq!(terminal.exit_code(), 0);
    assert_eq!(column(&cat.json(&["contact", "list"]), "name"), ["Ann"]);
}

#[test]
fn typed_text_can_be_corrected() {
    let ann = User::named("Ann");
    let mut terminal = Pty::run(&ann.command(&["post", "-", "--to", "public"]));
    terminal.sees("Ctrl-D").press("one\r\x7fjunk\x15two wrong \x17Zoëë\x7f\r\x04");
    assert_eq!(terminal.exit_code(), 0);
    assert_eq!(ann.json(&["feed"])[0]["text"], "one\ntwo Zoë");
}

#[test]
fn a_stranger_asks_into_a_tribe_by_bundles_alone() {
    let [ann, bob] = ["Ann", "Bob"].map(User::named);
    ann.ok(&["tribe", "create", "Choir"]);
    bob.ok(&["tribe", "join", &ann.field(&["tribe", "invite", "Choir"], "invite")]);
    for (from, to) in [(&ann, &bob), (&bob, &ann)] {
        from.ok(&["bundle", "export", &from.path("bundle")]);
        to.ok(&["bundle", "import", &from.path("bundle")]);
    }
    assert_eq!(ann.json(&["tribe", "list"])[0]["requests"][0]["id"], bob.id());
}
