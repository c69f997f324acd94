//! Which person a typed name stands for.

use crate::support::{
    harness::{User, column},
    pty::Pty,
};

fn with_contacts(names: &[&str]) -> User {
    let me = User::named("Me");
    for name in names {
        me.ok(&["contact", "add", &User::named("Friend").card(), "--name", name]);
    }
    me
}

fn vouchees(user: &User) -> Vec<String> {
    column(&user.json(&["vouches"])["issued"], "name")
}

#[test]
fn a_name_that_differs_by_a_mark_is_someone_else() {
    let me = with_contacts(&["ゆうこ", "रामा", "ปู", "Hà", "Zoë"]);
    for typed in ["ゆうご", "राम", "ปี", "Hạ"] {
        me.run(&["vouch", typed]).fails_saying(&["nobody called"]);
        me.run(&["dm", typed, "private"]).fails_saying(&["nobody called"]);
    }
    me.ok(&["vouch", "ZOE"]);
    assert_eq!(vouchees(&me), ["Zoë"]);
}

#[test]
fn a_short_name_is_not_taken_for_the_start_of_an_id() {
    let me = User::named("Me");
    let starts_with_a_letter = |user: &User| user.id().starts_with(char::is_alphabetic);
    let friend = std::iter::repeat_with(|| User::named("Zed")).find(starts_with_a_letter).unwrap();
    me.ok(&["contact", "add", &friend.card()]);
    me.run(&["vouch", &friend.id()[..1]]).fails_saying(&["nobody called"]);
    me.ok(&["vouch", &friend.id()[..4]]);
}

#[test]
fn the_start_of_a_name_does_for_reading_but_writing_needs_a_yes() {
    let me = with_contacts(&["Margaret", "Marlon"]);
    me.ok(&["dm", "margaret", "hello"]);
    assert_eq!(column(&me.json(&["messages", "marg"]), "to_name"), ["Margaret"]);
    me.run(&["dm", "mar", "hello"]).fails_saying(&["Margaret", "Marlon"]);
    for command in [
        "dm marg hello",
        "expiry marg 1h",
        "bundle export - --for marg",
        "vouch marg",
        "vouch marg --yes",
        "block marg",
        "contact remove marg",
        "post hi --not-via marg",
    ] {
        me.run(&Vec::from_iter(command.split(' '))).fails_saying(&["only the start", "Margaret"]);
    }
    for (answer, code, vouched) in [("n\r", 1, 0), ("y\r", 0, 1)] {
        let mut asking = Pty::run(&me.command(&["vouch", "marg"]));
        assert_eq!(asking.sees("Do you mean Margaret?").press(answer).exit_code(), code);
        assert_eq!(vouchees(&me).len(), vouched);
    }
}
