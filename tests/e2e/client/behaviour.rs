//! What the client does as keys are pressed and posts arrive.

use twohop_node::{Audience::*, Draft};
use twohop_tui::Event;

use super::driver::Client;
use crate::support::world::{Person, contains};

fn client_of(person: &Person) -> Client {
    Client::open(&person.home, person.node.now_ms())
}

fn with_posts(count: usize) -> Person {
    let ann = Person::offline("Ann");
    ann.node
        .post_all(&(0..count).map(|number| Draft::new(format!("post {number}."), Fof)).collect::<Vec<_>>())
        .unwrap();
    ann
}

#[test]
fn the_reading_position_holds_as_posts_arrive() {
    let ann = with_posts(100);
    let mut client = client_of(&ann);
    ann.post("fresh one", Fof);
    client.send(Event::Changed).shows("▌   post 99.").press("g").shows("▌   fresh one");
    let before = (0..50).fold(&mut client, |client, _| client.press("j")).shows("▌   post 50.").screen();
    (0..40).for_each(|_| _ = ann.post("fresh two", Fof));
    assert_eq!(client.send(Event::Changed).screen(), before);
    client.press("g").shows("▌   fresh two");
}

#[test]
fn the_feed_pages_through_every_post_by_keys_and_wheel() {
    let ann = with_posts(150);
    let mut client = client_of(&ann);
    for number in (0..149).rev() {
        client.send(Event::Wheel(1)).shows(&format!("▌   post {number}."));
    }
    client.press("g").shows("▌   post 149.").press("G").shows("▌   post 0.");
    for number in 1..150 {
        client.press("k").shows(&format!("▌   post {number}."));
    }
}

#[test]
fn a_draft_comes_back_with_its_audience_and_is_never_on_disk_in_the_clear() {
    let ann = Person::offline("Ann");
    // Dropped with the composer open, as in a crash.
    client_of(&ann).press("c").paste("unfinished\nthought").press("tab right");
    assert!(!contains(&ann.stored_bytes(), b"unfinished"));
    let mut client = client_of(&ann);
    client.press("c").shows("thought").press("^s").press("c").hides("Your draft is back");
    let post = &ann.node.feed(&Default::default()).unwrap()[0];
    assert_eq!((post.text.raw(), post.audience), ("unfinished\nthought", Friends));
}

#[test]
fn editing_goes_by_grapheme_and_the_cursor_by_column() {
    let ann = Person::offline("Ann");
    let mut client = client_of(&ann);
    let column = |client: &mut Client| client.frame().1.unwrap().x;
    let start = column(client.press("c"));
    assert_eq!(column(client.paste("日👩‍👩‍👧e\u{301}مر")), start + 7);
    assert_eq!(column(client.press("left left left")), start + 4);
    assert_eq!(column(client.press("backspace")), start + 2);
    client.press("^s");
    assert_eq!(ann.feed(), ["日e\u{301}مر"]);
}

#[test]
fn filters_narrow_the_feed_by_audience_author_and_unread() {
    let [ann, bob] = ["Ann", "Bob"].map(Person::offline);
    bob.vouch(&ann);
    ann.follow(&bob);
    bob.post("bob in public", Public);
    bob.post("bob to friends", Friends);
    ann.take_all_from(&bob);
    ann.post("ann in public", Public);
    let mut client = client_of(&ann);
    client.press("f j enter").shows("bob to friends").hides("in public").press("esc");
    client.press("f j j j j enter / a n enter").shows("ann in public").hides("bob").press("esc");
    client.press("f enter").shows("bob in public").hides("ann in").press("m y g").shows("No post passes");
}

#[test]
fn keys_can_be_remapped_and_a_bad_setting_names_its_line() {
    let ann = Person::offline("Ann");
    let app_with = |config: &str| {
        std::fs::write(ann.home.dir().join("config.toml"), config).unwrap();
        twohop_node::Home::open(ann.home.dir(), Some(twohop_node::NetMode::Loopback)).unwrap()
    };
    let mut client = Client::open(&app_with("[keys]\ncompose = [\"n\", \"ctrl-n\"]\n"), 0);
    client.shows("n compose").press("c").hides("New post").press("^n").shows("New post");

    let runtime = tokio::runtime::Runtime::new().unwrap();
    for (config, cause) in [
        ("[keys]\nup = \"w\"\nfly = \"x\"", "is no action"),
        ("[keys]\nup = \"w\"\nquit = \"hyper-x\"", "is no key"),
        ("[keys]\ndown = \"w\"\nup = \"w\"", "given to both"),
        ("\n\ntheme = \"neon\"", "neon"),
    ] {
        let backend = twohop_tui::Backend::new(app_with(config), None, runtime.handle().clone());
        let error = backend.app(false).err().unwrap().to_string();
        assert!(error.contains("line 3") && error.contains(cause), "{error}");
    }
}

#[test]
fn a_reply_to_a_comment_that_goes_meanwhile_can_be_sent_to_the_post() {
    let ann = Person::offline("Ann");
    let post = ann.post("post", Fof);
    let comment = ann.comment(post, "fleeting");
    let mut client = client_of(&ann);
    client.press("enter j r").paste("my answer");
    ann.node.delete(twohop_node::Target::Comment(comment)).unwrap();
    client.press("^s").shows("answer the post instead").press("^s");
    assert_eq!(ann.thread(post), ["my answer"]);
}

#[test]
fn a_long_post_scrolls_to_its_end() {
    let ann = Person::offline("Ann");
    ann.post(&(0..150).map(|number| format!("line {number}.\n")).collect::<String>(), Fof);
    client_of(&ann).press("enter j j").shows("↓").press("G").shows("line 149.").press("k k k").hides("line 149.");
}

#[test]
fn a_photo_is_attached_in_the_composer_and_previewed_from_the_feed() {
    let (ann, dir) = (Person::offline("Ann"), tempfile::TempDir::new().unwrap());
    let path = dir.path().join("my photo.png");
    std::fs::write(&path, crate::posts::attachments_cli::photo(image::ImageFormat::Png)).unwrap();
    let mut client = client_of(&ann);
    client.press("c ^o").paste("/no/such/file").press("enter").shows("cannot be read").press("^u");
    client.paste(&format!("'{}' ", path.display())).press("enter").shows("Files      my photo.png");
    client.press("^o j enter").paste("A grey sea").press("enter ^s").shows("A grey sea");
    assert_eq!(client.screen().lines().filter(|line| line.contains(['▀', '▄'])).count(), 9, "it shows in its place");
    client.shows("+ my photo.png").press("o").shows("outside viewer").press("enter");
    let widths: Vec<_> =
        client.screen().lines().map(|line| line.matches(['▀', '▄']).count()).filter(|&width| width > 0).collect();
    assert_eq!(widths, [27; 18], "it stands upright, as its Exif asks");
    for size in [(1, 1), (3, 9), (200, 7)] {
        client.size = size;
        assert!(client.screen().lines().count() == usize::from(size.1));
    }
}

#[test]
fn the_client_reopens_where_it_was_left() {
    let ann = with_posts(100);
    (0..60).fold(&mut client_of(&ann), |client, _| client.press("j")).shows("▌   post 39.");
    ann.post("fresh", Fof);
    client_of(&ann).shows("▌   post 39.").press("g");
    client_of(&ann).shows("▌   fresh");
}

#[test]
fn a_message_is_read_once_it_has_been_on_screen() {
    let [ann, bo] = ["Ann", "Bo"].map(Person::offline);
    crate::support::world::meet(&ann, &bo);
    (0..30).for_each(|number| _ = bo.node.send_message(ann.id(), &format!("line {number}.")).unwrap());
    ann.take_all_from(&bo);
    let unread = || Vec::from_iter(ann.node.messages(None, 99).unwrap().into_iter().filter(|it| it.unread));
    let mut client = client_of(&ann);
    client.press("3 2");
    assert_eq!(unread().len(), 30);
    let screen = client.press("enter").shows("line 0.").screen();
    assert!((1..30).contains(&unread().len()) && unread().iter().all(|it| !screen.contains(it.text.raw())));
    (0..30).for_each(|_| _ = client.press("j"));
    assert_eq!(unread(), []);
}

#[test]
fn a_dropped_path_attaches_its_file_and_tab_completes_one() {
    let (ann, dir) = (Person::offline("Ann"), tempfile::tempdir().unwrap());
    std::fs::write(dir.path().join("IMG (1).txt"), "words").unwrap();
    std::fs::write(dir.path().join("clip.mkv"), b"\x1a\x45\xdf\xa3").unwrap();
    let (mut client, dir) = (client_of(&ann), dir.path().display());
    client.press("c ^o").paste(&format!(r"{dir}/IMG\ \(1\).txt ")).press("enter ^o enter").paste(&format!("{dir}/"));
    client.press("tab").shows("IMG (1).txt  clip.mkv").press("c tab enter").shows("take the location").press("^s");
    client.shows("Send it as it is?").press("n");
    assert!(ann.feed().is_empty());
    client.press("^s").shows("Send it as it is?").press("y");
    let files = &ann.node.feed(&Default::default()).unwrap()[0].attachments;
    assert_eq!(Vec::from_iter(files.iter().map(|it| it.name.as_str())), ["IMG (1).txt", "clip.mkv"]);
}

#[test]
fn the_composer_says_whom_a_mention_reaches() {
    let [ann, bob, cat] = ["Ann", "Bob", "Cat"].map(Person::offline);
    ann.vouch(&bob);
    ann.follow(&cat);
    let mut client = client_of(&ann);
    client.press("c").paste("@Bob, @Cat").shows("Mentions Bob.").shows("Cat may not be able to read");
    client.press("backspace").hides("may not be able");
}

#[test]
fn a_new_tribe_asks_for_its_members_one_key_each() {
    let [ann, bob, cat] = ["Ann", "Bob", "Cat"].map(Person::offline);
    [&bob, &cat].iter().for_each(|friend| ann.vouch(friend));
    let mut client = client_of(&ann);
    client
        .press("7 enter j enter")
        .paste("Choir")
        .press("enter")
        .shows("Ask whom into Choir?")
        .shows("A link for a group chat");
    client.press("j enter enter");
    assert_eq!(ann.node.tribes().unwrap()[0].asked.len(), 2);
    client.press("esc").hides("Ask whom").press("enter j j enter").shows("asked already");
}
