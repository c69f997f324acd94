//! Backups, passphrases and exports from the command line.

use std::{fs, io::Write, os::unix::fs::PermissionsExt};

use serde_json::Value;

use crate::support::harness::{Ran, User, befriend, column};

fn is_empty(user: &User) -> bool {
    fs::read_dir(user.home()).unwrap().all(|entry| entry.unwrap().file_name() == "personas.lock")
}

fn archive(entries: &[(&str, &[u8])]) -> Vec<u8> {
    let (mut plain, mut recipient) = (tar::Builder::new(Vec::new()), age::scrypt::Recipient::new("secret".into()));
    for &(name, contents) in entries {
        let mut header = tar::Header::new_gnu();
        header.set_size(contents.len() as u64);
        plain.append_data(&mut header, name, contents).unwrap();
    }
    recipient.set_work_factor(2);
    let mut sealed =
        age::Encryptor::with_recipients([&recipient as _].into_iter()).unwrap().wrap_output(Vec::new()).unwrap();
    sealed.write_all(&plain.into_inner().unwrap()).unwrap();
    sealed.finish().unwrap()
}

#[test]
fn a_backup_taken_during_writes_restores_to_a_device_that_catches_up() {
    let ([ann, bob], new) = (["Ann", "Bob"].map(User::named), User::without_persona());
    befriend(&ann, &bob);
    ann.ok(&["persona", "add", "Work"]);
    let (file, _serving) = (ann.path("backup.age"), [ann.serve(), bob.serve()]);
    std::thread::scope(|scope| {
        let backing_up = scope.spawn(|| ann.with_passphrase("secret", &["backup", &file]).ok());
        while !backing_up.is_finished() {
            ann.ok(&["post", "meanwhile"]);
        }
    });
    assert!(fs::read(&file).unwrap().starts_with(b"age-encryption.org/v1\n-> scrypt"));
    new.with_passphrase("secret", &["restore", &file]).ok();
    assert_eq!((new.id(), new.json(&["persona", "list"]).as_array().unwrap().len()), (ann.id(), 2));
    assert_ne!(fs::read(new.home().join("vault.key")).unwrap(), fs::read(ann.home().join("vault.key")).unwrap());

    new.ok(&["post", "before the first sync"]);
    assert!(new.json(&["sync"])["peers"].as_array().unwrap().iter().all(|peer| peer["ok"] == true));
    assert_eq!(new.reads(), ann.reads());
    assert_eq!(ann.json(&["device", "list"]).as_array().unwrap().len(), 2);
}

#[test]
fn a_backup_that_cannot_be_restored_says_why_and_changes_nothing() {
    let (ann, new) = (User::named("Ann"), User::without_persona());
    let file = ann.path("backup.age");
    ann.run(&["backup", &file]).fails_saying(&["TWOHOP_PASSPHRASE"]);
    ann.with_passphrase("secret", &["backup", &ann.path("home/inside")]).fails_saying(&["inside the home"]);
    ann.with_passphrase("caf\u{e9}", &["backup", &file]).ok();
    User::without_persona().with_passphrase("cafe\u{301}", &["restore", &file]).ok();
    ann.with_passphrase("secret", &["backup", &file]).ok();
    let whole = fs::read(&file).unwrap();

    let (database, key) = (format!("{}.db", ann.id()), fs::read(ann.home().join("vault.key")).unwrap());
    let copy = ann.file("copy.db", fs::read(ann.home().join(&database)).unwrap());
    rusqlite::Connection::open(&copy).unwrap().pragma_update(None, "user_version", 99).unwrap();
    let newer_database =
        [("FORMAT", &b"twohop backup 1\n"[..]), ("vault.key", &key), (&database, &fs::read(copy).unwrap())];
    new.with_passphrase("secret", &["restore", &new.file("bad", archive(&newer_database))])
        .fails_saying(&["format 99", "upgrade"]);
    assert!(is_empty(&new));

    for (bytes, passphrase, cause) in [
        (whole.clone(), "wrong", "that passphrase"),
        (whole[..whole.len() - 1].to_vec(), "secret", "cut short"),
        (whole[..whole.len() / 2].to_vec(), "secret", "cut short"),
        (b"some other file, long enough to have a header".to_vec(), "secret", "is not a backup"),
        (archive(&[("FORMAT", b"twohop backup 2\n")]), "secret", "newer twohop"),
    ] {
        new.with_passphrase(passphrase, &["restore", &new.file("bad", bytes)])
            .fails_saying(&[cause, "nothing was changed"]);
        assert!(is_empty(&new));
    }
    ann.with_passphrase("secret", &["restore", &file]).fails_saying(&["has a persona already"]);
    fs::set_permissions(new.home(), PermissionsExt::from_mode(0o755)).unwrap();
    new.with_passphrase("secret", &["restore", &file]).fails_saying(&["chmod 700"]);
    assert!(is_empty(&new));
}

#[test]
fn a_passphrase_guards_the_home_and_its_restored_copy_until_it_is_removed() {
    let (ann, new) = (User::named("Ann"), User::without_persona());
    ann.ok(&["post", "closed words"]);
    let plain_key = fs::read(ann.home().join("vault.key")).unwrap();
    ann.with_passphrase("caf\u{e9}", &["passphrase", "set"]).ok();
    assert!(!crate::support::world::contains(
        &fs::read(ann.home().join("vault.key")).unwrap(),
        &plain_key[plain_key.len() - 32..]
    ));
    ann.run(&["feed"]).fails_saying(&["TWOHOP_PASSPHRASE"]);
    ann.with_passphrase("wrong", &["passphrase", "remove"]).fails_saying(&["wrong", "nothing was changed"]);
    ann.with_passphrase("cafe\u{301}", &["passphrase", "set"]).fails_saying(&["TWOHOP_NEW_PASSPHRASE"]);
    Ran::of(
        ann.command(&["passphrase", "set"])
            .env("TWOHOP_PASSPHRASE", "caf\u{e9}")
            .env("TWOHOP_NEW_PASSPHRASE", "second"),
        b"",
    )
    .ok();

    ann.with_passphrase("second", &["backup", &ann.path("backup")]).ok();
    new.with_passphrase("second", &["restore", &ann.path("backup")]).ok();
    new.run(&["feed"]).fails_saying(&["passphrase"]);
    new.with_passphrase("second", &["passphrase", "remove"]).ok();
    assert_eq!(new.reads(), ["closed words"]);
}

#[test]
fn an_export_holds_all_that_is_readable_and_keeps_others_text_as_text() {
    let [ann, bob] = ["Ann", "Bob"].map(User::named);
    befriend(&ann, &bob);
    let hostile = "![x](http://tracker.example) <script>\n# Heading \u{1b}[2J";
    let post = bob.field(&["post", hostile], "id");
    bob.ok(&["dm", "ann", "psst"]);
    let _serving = bob.serve();
    ann.ok(&["sync"]);
    ann.ok(&["comment", &post, "an answer"]);
    ann.ok(&["post", "mine", "--attach", &ann.file("note.txt", "contents")]);
    ann.ok(&["mute", "bob"]);
    let done = ann.json(&["export", &ann.path("out")]);
    assert_eq!([&done["posts"], &done["comments"], &done["messages"], &done["files"]], [2, 1, 1, 1]);

    let read = |name: &str| fs::read_to_string(ann.path(&format!("out/{name}"))).unwrap();
    assert_eq!(column(&serde_json::from_str::<Value>(&read("posts.json")).unwrap(), "text"), ["mine", hostile]);
    assert_eq!(column(&serde_json::from_str::<Value>(&read("messages.json")).unwrap(), "text"), ["psst"]);
    let page = read("posts.md");
    assert!(
        page.contains("> an answer") && page.contains("(files/note-") && read("messages.md").contains("> psst"),
        "{page}"
    );
    assert!(["![x]", "<script>", "> # ", "\u{1b}"].iter().all(|markup| !page.contains(markup)), "{page}");
    ann.run(&["export", &ann.path("out")]).fails_saying(&["not empty"]);
}

#[test]
fn outside_the_tests_a_passphrase_is_stretched_in_full() {
    let ann = User::named("Ann");
    for args in [&["backup", &ann.path("backup")][..], &["passphrase", "set"]] {
        let mut command = ann.command(args);
        assert!(
            command
                .env_remove("TWOHOP_INSECURE_TEST_PACE")
                .env("TWOHOP_PASSPHRASE", "secret")
                .output()
                .unwrap()
                .status
                .success()
        );
    }
    let backup = std::fs::read(ann.path("backup")).unwrap();
    let stanza = backup.split(|&byte| byte == b'\n').nth(1).unwrap();
    assert!(stanza.starts_with(b"-> scrypt ") && stanza.ends_with(b" 18"));
    let key_file = std::fs::read(ann.home().join("vault.key")).unwrap();
    assert!(key_file.starts_with(b"twohop vault 1 argon2id m=65536 t=3 p=1\n"));
}
