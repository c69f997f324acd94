//! Undo, completion and dropped files in the composer.

use twohop_node::Audience::*;
use twohop_tui::Event;

use super::{
    driver::{Client, key_named},
    in_terminal::client,
};
use crate::support::{
    harness::{User, column},
    world::{Person, chain, meet, online, settle},
};

#[test]
fn undo_goes_back_by_words_and_pastes_but_never_widens_the_audience() {
    let ann = Person::offline("Ann");
    let mut client = Client::open(&ann.home, 0);
    client.press("c").write("one two").paste(" pasted words").press("tab right enter").write(" three");
    client.press("^z ^z").shows("one two pasted words  ").press("^z").shows("one two  ").press("^z").hides("one two");
    client.press("^z ^z").shows("Nothing to undo").hides("│ one").press("^y ^y").shows("one two");
    client.press("backspace backspace").shows("one t  ").press("^y").shows("Nothing to redo").press("^z");
    client.press("^x").hides("│ one").press("^z").shows("one two");

    // What undo leaves is the draft.
    let mut client = Client::open(&ann.home, 0);
    client.press("c ^z").shows("Nothing to undo").press("^s");
    let post = &ann.node.feed(&Default::default()).unwrap()[0];
    assert_eq!((post.text.raw(), post.audience), ("one two", Friends));
}

#[test]
fn a_name_is_offered_only_for_someone_who_can_read() {
    let runtime = tokio::runtime::Runtime::new().unwrap();
    let [ann, ..] = &runtime.block_on(async {
        let people = online(["Ann", "Bob", "Bea Lee"]).await;
        chain(&people.each_ref()).await;
        // It shows Ann that Bea has Bob's key.
        people[2].post("Hello", Fof);
        settle(&people.each_ref()).await;
        people
    });
    ann.follow(&Person::offline("Boris"));
    let mut client = Client::open(&ann.home, 0);
    client.press("6 c").write("@b").shows(" Bob ").shows(" Bea Lee ").hides("Boris");
    client.press("down enter").shows("@Bea Lee ").shows("Mentions Bea Lee").press("^z").shows("@b ").press("^x");
    client.write("@le").press("tab").shows("@Bea Lee ").press("^x");
    client.press("tab right enter").write("@").shows(" Bob ").hides("Bea").hides(" all ");
    client.press("esc").hides("Bob").shows("New post").press("^x");
    client.press("tab left left enter").shows("[public]").write("@bor").shows("Boris").press("^x");
    client.write("me@b").hides("Bob").press("^x");
    // Enter stays a line break, and a Tab that is typed ahead waits for the names.
    client.write("@b").press("enter").type_ahead("@ b o b tab ! ^s");
    assert!(ann.feed().contains(&"@b\n@Bob !".to_owned()), "{:?}", ann.feed());
}

#[test]
fn in_a_tribe_the_members_are_offered_and_all_of_them() {
    let ([ann, bob], id) = super::tribes::choir();
    bob.vouch(&Person::offline("Alf"));
    let mut client = Client::open(&bob.home, 0);
    client.press("7 c").write("@a").shows(" Ann ").shows("all every member").hides("Alf");
    client.press("up tab").shows("Mentions every member").press("esc");
    ann.tell(id, "Bring scores");
    super::tribes::exchange(&ann, &bob);
    client.press("1 g r").write("@").shows("all every member").press("tab").shows("Mentions Ann");
}

#[test]
fn tags_are_offered_by_how_often_they_are_used() {
    let ann = Person::offline("Ann");
    ["#garden, #花見", "#Garden", "#games https://a.example/#gate"].iter().for_each(|text| _ = ann.post(text, Fof));
    let mut client = Client::open(&ann.home, 0);
    client.press("c").write("#ga").hides(" gate").press("tab").write("#ga").click(" games ").write("#花");
    client.press("tab ^s");
    assert!(ann.feed().contains(&"#Garden #games #花見".to_owned()), "{:?}", ann.feed());
}

#[test]
fn dropped_files_are_attached_in_plain_sight_and_undo_gives_the_text() {
    let ann = User::named("Ann");
    let [notes, list] = ["my notes.txt", "it's.txt"].map(|name| ann.file(name, "words"));
    let mut pty = client(&ann);
    pty.sees("compose").press("cSee ").paste(&format!("'{notes}' ")).sees("Files      my notes.txt");
    pty.sees("Attached /").sees("Ctrl-Z").press("\x1a").sees("See '/").until(|it| !it.screen().contains("Files"));
    pty.press("\x1a").paste(&format!("file://{}\r{list}\r", notes.replace(' ', "%20"))).sees("my notes.txt, it's.txt");
    pty.press("both").sees("See both").press("\x13").sees("Posted");
    let post = &ann.json(&["feed"])[0];
    assert_eq!(post["text"], "See both");
    assert_eq!(column(&post["attachments"], "name"), ["my notes.txt", "it's.txt"]);
}

#[test]
fn a_pasted_path_is_never_sent_as_a_file_unseen() {
    let ([ann, bob], dir) = (["Ann", "Bob"].map(Person::offline), tempfile::tempdir().unwrap());
    meet(&ann, &bob);
    let key = dir.path().join("id_key").display().to_string();
    std::fs::write(&key, "private").unwrap();
    let sent = || Vec::from_iter(ann.node.messages(None, 9).unwrap().iter().map(|it| it.attachments.len()));
    let mut client = Client::open(&ann.home, 0);
    client.press("2 c enter").paste(&key).press("enter").shows("Send with 1 file attached?").shows(&key);
    client.press("enter n ^z enter");
    assert_eq!(sent(), [0]);

    let keys = ["!", "enter"].map(|name| Event::Key(key_named(name)));
    client.send_at_once([Event::Paste(key.clone())].into_iter().chain(keys)).shows("Send with 1 file attached?");
    assert_eq!(sent(), [0]);
    client.press("y");
    assert_eq!(sent(), [0, 1]);

    for text in
        [dir.path().display().to_string(), format!("{key} is its place"), "/dev/null".into(), "Cargo.toml".into()]
    {
        client.paste(&text).shows(&text).hides("Files").press("^x");
    }
}
