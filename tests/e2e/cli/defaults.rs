//! What someone who takes every default is kept from.

use std::{fs, path::Path};

use serde_json::{Value, json};

use crate::support::{
    harness::{Serving, User, befriend, column},
    world::contains,
};

/// Ann and Eve are friends of Bob, who runs.
fn circle() -> ([User; 3], Serving) {
    let [ann, bob, eve] = ["Ann", "Bob", "Eve"].map(User::named);
    let serving = bob.serve();
    [&ann, &eve].iter().for_each(|user| befriend(user, &bob));
    sync(&[&ann, &eve, &ann]);
    ([ann, bob, eve], serving)
}

fn sync(users: &[&User]) {
    users.iter().for_each(|user| _ = user.ok(&["sync"]));
}

fn holds(dir: &Path, words: &str) -> bool {
    fs::read_dir(dir).unwrap().map(|entry| entry.unwrap().path()).any(|path| match path.is_dir() {
        true => holds(&path, words),
        false => fs::read(path).is_ok_and(|bytes| contains(&bytes, words.as_bytes())),
    })
}

fn thread(user: &User, post: &str) -> Vec<String> {
    column(&user.json(&["show", post])["thread"], "text")
}

#[test]
fn nobody_is_chosen_by_a_guess() {
    let [ann, dan, daniela, hill, lee] = ["Ann", "Dan", "Daniela", "Sam Hill", "Sam Lee"].map(User::named);
    [&daniela, &hill, &lee].iter().for_each(|friend| ann.vouch_for(friend));
    ann.ok(&["accept", "--later", &dan.field(&["invite"], "invite")]);
    ann.run(&["dm", "dan", "I quit"]).fails_saying(&["invite of Dan"]);
    assert!(ann.run(&["post", "@Sam hello"]).stderr.contains("none of them is notified"));

    let add = |pasted: String| dan.pipe(&["contact", "add", "-"], &pasted);
    add(format!("> {}\n{}", hill.card(), lee.card())).fails_saying(&["more than one"]);
    add(format!("> {}\n{}", hill.card(), &lee.card()[..200])).fails_saying(&["more than one"]);
    add(format!("> {}\n{}", dan.card(), lee.card())).ok();
    assert_eq!(column(&dan.json(&["contact", "list"]), "name"), ["Sam Lee"]);
}

#[test]
fn a_block_leaves_out_a_circle_that_is_learned_later_until_the_unblock() {
    let ([ann, bob, eve], _serving) = circle();
    let cat = User::named("Cat");
    assert_eq!(column(&ann.json(&["block", &eve.id()])["through"], "name"), ["Bob"]);
    let _cat = cat.serve();
    [&ann, &eve].iter().for_each(|user| befriend(user, &cat));
    sync(&[&eve, &eve]);
    ann.ok(&["post", "my new address"]);
    sync(&[&ann, &ann, &eve]);
    assert_eq!([bob.reads().len(), cat.reads().len(), eve.reads().len()], [1, 1, 0]);
    assert!(ann.ok(&["audience"]).contains("Cat (while you block Eve"));

    ann.ok(&["unblock", &eve.id()]);
    ann.ok(&["post", "made up"]);
    sync(&[&ann, &eve]);
    assert_eq!(eve.reads(), ["made up"]);
}

#[test]
fn a_block_hides_and_what_it_hides_can_still_be_deleted() {
    let ([ann, bob, eve], _serving) = circle();
    let [mine, hers] = [&ann, &eve].map(|user| user.field(&["post", "news"], "id"));
    sync(&[&ann, &eve, &ann]);
    eve.ok(&["comment", &mine, "her words"]);
    ann.ok(&["comment", &hers, "my words"]);
    sync(&[&ann, &eve, &ann]);
    ann.ok(&["block", &eve.id()]);
    assert!(thread(&ann, &mine).is_empty() && ann.reads().len() == 1);

    let hidden = ann.json(&["person", &eve.id()])["hidden"].take();
    assert_eq!(column(&hidden, "text"), ["her words", "my words"]);
    for id in column(&hidden, "id") {
        assert_eq!(ann.json(&["delete", &id])["can_travel"], true);
    }
    sync(&[&ann]);
    assert!(thread(&bob, &mine).is_empty() && thread(&bob, &hers).is_empty());
    ann.ok(&["unblock", &eve.id()]);
    assert_eq!(ann.reads().len(), 2);
}

#[test]
fn a_deletion_reaches_a_tribe_that_i_have_left_and_says_so_if_it_cannot_travel() {
    let ([ann, bob, _], _serving) = circle();
    bob.ok(&["tribe", "create", "Choir"]);
    bob.ok(&["tribe", "add", "Choir", "Ann"]);
    let his = bob.field(&["post", "news"], "id");
    sync(&[&ann]);
    ann.ok(&["tribe", "join", "Choir"]);
    sync(&[&ann, &ann]);
    let post = ann.field(&["post", "--to", "tribe:Choir", "regretted"], "id");
    let comment = ann.field(&["comment", &his, "also regretted"], "id");
    sync(&[&ann]);
    assert!(ann.ok(&["unvouch", "Bob"]).contains("still reads what you write in Choir"));
    ann.ok(&["tribe", "leave", "Choir"]);
    sync(&[&ann, &ann]);
    assert_eq!(bob.reads(), ["regretted", "news"]);
    ann.ok(&["contact", "remove", "Bob"]);
    ann.ok(&["delete", &post]);
    sync(&[&ann]);
    assert_eq!(bob.reads(), ["news"]);

    ann.ok(&["block", &bob.id()]);
    assert!(ann.ok(&["delete", &comment]).contains("others still have it"));
}

#[test]
fn a_stranger_gets_what_is_public_and_a_removed_contacts_circle_goes() {
    let ([ann, bob, eve], _serving) = circle();
    let stranger = User::named("Zoe");
    eve.ok(&["post", "--to", "public", "cheap watches"]);
    bob.ok(&["post", "--to", "friends", "cannot sleep"]);
    let open = bob.field(&["post", "--to", "public", "a good day"], "id");
    sync(&[&eve, &ann]);
    ann.ok(&["comment", &open, "for the circle"]);
    sync(&[&ann]);
    stranger.ok(&["contact", "add", &bob.card()]);
    sync(&[&stranger]);
    assert_eq!((stranger.reads(), &stranger.json(&["status"])["locked"]), (vec!["a good day".to_owned()], &json!(0)));
    assert_eq!(stranger.json(&["show", &open])["has_sealed_comments"], false);

    assert_eq!(ann.reads().len(), 3);
    ann.ok(&["contact", "remove", "Bob"]);
    assert!(ann.reads().is_empty());
}

#[test]
fn replaced_words_reach_nobody_new_and_leave_every_disk() {
    let ([ann, bob, eve], serving) = circle();
    ann.ok(&["profile", "set", "--bio", "at 4 Elm Road"]);
    let post = ann.field(&["post", "--to", "public", "--comments", "anyone", "door code 4711"], "id");
    let comment = ann.field(&["comment", &post, "or try 0815"], "id");
    ann.ok(&["edit", &post, "door code 9999"]);
    sync(&[&ann]);
    assert!(!holds(&bob.home(), "code 4711") && holds(&bob.home(), "code 9999") && holds(&bob.home(), "Elm Road"));

    ann.ok(&["edit", &post, "ring the bell"]);
    ann.ok(&["edit", &comment, "or knock"]);
    ann.ok(&["profile", "set", "--name", "Ann Birch", "--bio", "moved"]);
    sync(&[&ann, &eve]);
    assert_eq!((eve.reads(), thread(&eve, &post)), (vec!["ring the bell".to_owned()], vec!["or knock".to_owned()]));
    assert!(bob.ok(&["notifications"]).contains("now goes by Ann Birch"));
    drop(serving);
    for user in [&ann, &bob, &eve] {
        assert!(!["code 4711", "code 9999", "try 0815", "Elm Road"].iter().any(|words| holds(&user.home(), words)));
        user.ok(&["doctor", "--rebuild"]);
        assert_eq!(user.reads(), ["ring the bell"]);
    }
}

#[test]
fn a_file_that_i_was_sent_comes_with_its_message_and_stays() {
    let ([ann, bob, _], serving) = circle();
    let will = bob.file("will.txt", "to my niece\n".repeat(200_000));
    ann.ok(&["dm", "Bob", "--attach", &will]);
    bob.ok(&["dm", "Ann", "--attach", &will]);
    sync(&[&ann, &ann]);
    let files = |user: &User| {
        Vec::from_iter(
            user.json(&["messages"]).as_array().unwrap().iter().map(|it| it["attachments"][0]["held"].clone()),
        )
    };
    assert_eq!([files(&ann), files(&bob)], [[true; 2]; 2]);
    assert!(ann.ok(&["messages"]).contains("delivered"));
    drop(serving);

    ann.ok(&["prune", "--max-size", "1MB"]);
    let spare = User::without_persona();
    ann.with_passphrase("secret", &["backup", &ann.path("backup")]).ok();
    spare.with_passphrase("secret", &["restore", &ann.path("backup")]).ok();
    assert_eq!(files(&spare), [true; 2]);
}

#[test]
fn only_a_commands_own_earlier_output_is_replaced() {
    let [ann, bob] = ["Ann", "Bob"].map(User::named);
    let (file, signed) = (ann.path("out"), ann.file("notes", "words"));
    for (command, output) in [
        (&["backup", &file][..], &file),
        (&["bundle", "export", &file], &file),
        (&["sign", &signed], &format!("{signed}.sig")),
    ] {
        ann.with_passphrase("one", command).ok();
        ann.with_passphrase("two", command).ok();
        let anns = fs::read(output).unwrap();
        bob.with_passphrase("two", command).fails_saying(&["left as it is"]);
        assert!(fs::read(output).unwrap() == anns);
        fs::remove_file(output).unwrap();
    }
    fs::create_dir(ann.home().join("backups")).unwrap();
    ann.with_passphrase("one", &["backup", &ann.path("home/backups/ann")]).fails_saying(&["inside the home"]);
}

#[test]
fn a_damaged_file_is_named_and_an_export_is_whole_but_for_others_expiring_words() {
    let ([ann, bob, _], _serving) = circle();
    let post = ann.field(&["post", "my recipe", "--attach", &ann.file("recipe.txt", "flour ".repeat(100))], "id");
    ann.ok(&["publish", &ann.file("essay.md", "my essay")]);
    sync(&[&ann]);
    bob.ok(&["comment", &post, "muted words"]);
    bob.ok(&["dm", "Ann", "under the pot", "--expires", "1h"]);
    sync(&[&ann]);
    ann.ok(&["mute", "Bob"]);
    let id = ann.json(&["show", &post])["attachments"][0]["id"].take();
    let stored = ann.home().join(format!("{}.files/{}", ann.id(), id.as_str().unwrap()));
    fs::write(&stored, vec![0; fs::read(&stored).unwrap().len()]).unwrap();

    ann.run(&["doctor"]).fails_saying(&["recipe.txt", "damaged"]);
    let (backup, export) = (ann.path("backup"), ann.path("export"));
    let [_, exported] = [["backup", &backup, "--json"], ["export", &export, "--json"]].map(|command| {
        let ran = ann.with_passphrase("secret", &command);
        assert!(ran.stderr.contains("recipe.txt") && ran.stderr.contains("damaged"), "{ran:?}");
        serde_json::from_str::<Value>(&ran.ok()).unwrap()
    });
    assert_eq!(exported["expiring_left_out"], 1);
    let found = ["my recipe", "muted words", "my essay", "under the pot"].map(|words| holds(export.as_ref(), words));
    assert_eq!(found, [true, true, true, false]);
}

#[test]
fn the_recovery_phrase_stays_sealed_until_it_is_on_paper_and_is_in_no_backup() {
    let [ann, spare] = [(); 2].map(|()| User::without_persona());
    let phrase = ann.field(&["init", "Ann"], "recovery_phrase");
    assert!(ann.field(&["key", "phrase"], "recovery_phrase") == phrase && !holds(&ann.home(), &phrase));
    assert!(ann.ok(&["status"]).contains("not on paper"));
    ann.with_passphrase("secret", &["backup", &ann.path("backup")]).ok();
    spare.with_passphrase("secret", &["restore", &ann.path("backup")]).ok();
    ann.ok(&["key", "phrase", "--written"]);
    [ann, spare].iter().for_each(|user| user.run(&["key", "phrase"]).fails_saying(&["erased"]));
}

#[test]
fn a_link_needs_a_yes_and_the_new_device_has_the_passphrase() {
    let (ann, new) = (User::named("Ann"), User::without_persona());
    ann.with_passphrase("secret", &["passphrase", "set"]).ok();
    for (flags, code) in [(&[][..], 1), (&["--yes"], 0)] {
        let waiting = ann.spawn(&[&["device", "link"], flags].concat(), ("TWOHOP_PASSPHRASE", "secret"));
        assert_eq!(new.run(&["device", "join", waiting.ready["link"].as_str().unwrap()]).code, Some(code));
    }
    new.run(&["whoami"]).fails_saying(&["passphrase"]);
    new.with_passphrase("secret", &["whoami"]).ok();
}

#[test]
fn a_signature_by_someone_who_merely_connected_does_not_pass() {
    let [ann, zoe] = ["Ann", "Zoe"].map(User::named);
    let (script, _serving) = (zoe.file("install.sh", "echo"), ann.serve());
    zoe.ok(&["sign", &script]);
    zoe.ok(&["contact", "add", &ann.card()]);
    sync(&[&zoe]);
    ann.run(&["verify", &script]).fails_saying(&["never added"]);
    ann.ok(&["verify", &script, "--signer", &zoe.id()]);
}
