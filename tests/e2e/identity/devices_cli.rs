//! Linking, naming and retiring devices from the command line.

use crate::support::{
    harness::{User, befriend, column},
    pty::Pty,
};

#[test]
fn a_linked_device_has_everything_and_is_known_to_the_first() {
    let ([laptop, bob], phone) = (["Ann", "Bob"].map(User::named), User::without_persona());
    befriend(&laptop, &bob);
    let post = laptop.field(&["post", "with a file", "--attach", &laptop.file("notes.txt", "kept")], "id");
    let _serving = laptop.serve();
    let [old, new] = laptop.link(&phone, "phone");
    assert!(old["words"] == new["words"] && new["words"].as_str().unwrap().split(' ').count() == 4);
    assert!(phone.id() == laptop.id() && phone.reads() == ["with a file"]);
    let saved = phone.json(&["attachment", "save", &post, "--out", &phone.path("saved")]);
    assert_eq!(std::fs::read_to_string(saved["files"][0]["path"].as_str().unwrap()).unwrap(), "kept");
    let vault_key = |user: &User| std::fs::read(user.home().join("vault.key")).unwrap();
    assert_ne!(vault_key(&laptop), vault_key(&phone));

    let this = laptop.json(&["device", "list"])[0]["id"].as_str().unwrap().to_owned();
    laptop.ok(&["device", "rename", &this, "laptop"]);
    phone.ok(&["post", "from the phone"]);
    phone.ok(&["sync"]);
    assert_eq!(column(&laptop.json(&["device", "list"]), "name"), ["laptop", "phone"]);
    assert_eq!(column(&phone.json(&["device", "list"]), "name"), ["phone", "laptop"]);
    bob.ok(&["sync"]);
    assert_eq!(bob.reads(), ["from the phone", "with a file"]);
}

#[test]
fn nothing_moves_unless_both_sides_agree_and_a_line_works_once() {
    let (laptop, [phone, other]) = (User::named("Ann"), [(); 2].map(|()| User::without_persona()));
    let mut asking = Pty::run(&laptop.command(&["device", "link"]));
    let screen = asking.sees("Waiting").screen();
    let line: String = screen.split_once("Take this").unwrap().0.split_whitespace().collect();
    other.run(&["device", "join", &line[..line.len() - 9], "--yes"]).fails_saying(&["not a whole line"]);
    laptop.run(&["device", "join", &line, "--yes"]).fails_saying(&["persona"]);

    let mut joining = Pty::run(&phone.command(&["device", "join", &line]));
    joining.sees("same words").press("y\r");
    asking.sees("same words");
    other.run(&["device", "join", &line, "--yes"]).fails_saying(&["has been used"]);
    assert_eq!(asking.press("n\r").exit_code(), 1);
    assert_eq!(joining.sees("did not agree").exit_code(), 1);
    for empty in [&phone, &other] {
        empty.run(&["whoami"]).fails_saying(&["init"]);
    }
}

#[test]
fn retiring_takes_a_name_and_says_what_it_leaves_open() {
    let (laptop, phone) = (User::named("Ann"), User::without_persona());
    let _serving = laptop.serve();
    laptop.link(&phone, "phone");
    let this = laptop.json(&["device", "list"])[0]["id"].as_str().unwrap().to_owned();
    laptop.run(&["sync"]).fails_saying(&["your other devices", "start twohop there"]);
    laptop.run(&["device", "retire", &this]).fails_saying(&["this device"]);
    laptop.run(&["device", "retire", "tablet"]).fails_saying(&["device list"]);
    assert!(laptop.ok(&["device", "retire", "phone", "--yes"]).contains("keys that can sign as you"));
    assert_eq!(column(&laptop.json(&["device", "list"]), "id"), [this]);
}

#[test]
fn a_link_that_fails_half_way_leaves_the_new_home_empty() {
    let (laptop, phone) = (User::named("Ann"), User::without_persona());
    let last = laptop.id().max(laptop.field(&["persona", "add", "Work"], "id"));
    let database = rusqlite::Connection::open(laptop.home().join(format!("{last}.db"))).unwrap();
    let mut bytes: Vec<u8> =
        database.query_row("SELECT bytes FROM records ORDER BY seq DESC", [], |row| row.get(0)).unwrap();
    *bytes.last_mut().unwrap() ^= 1;
    database.execute("UPDATE records SET bytes = ? WHERE seq = (SELECT max(seq) FROM records)", [bytes]).unwrap();
    drop(database);
    let waiting = laptop.spawn(&["device", "link", "--yes"], ("TWOHOP_LOG", ""));
    assert_eq!(phone.run(&["device", "join", waiting.ready["link"].as_str().unwrap(), "--yes"]).code, Some(1));
    phone.run(&["whoami"]).fails_saying(&["init"]);
}
