//! Every screen: as a snapshot, at every size, in every theme, and with hostile text.

use std::sync::{
    Arc,
    atomic::{AtomicU64, Ordering},
};

use ratatui::style::Color;
use twohop_node::{Audience::*, Clock, Home, NetMode, Target, is_hazard};

use super::driver::Client;
use crate::support::world::{Person, repeats};

const MINUTE: u64 = 60_000;

/// Each screen, and the keys that lead to it from the feed.
const TOUR: [(&str, &str); 24] = [
    ("feed", "1"),
    ("thread", "j enter"),
    ("reply", "j enter j r"),
    ("post_menu", "j ."),
    ("delete", "j d"),
    ("composer", "c H i tab"),
    ("filter", "f"),
    ("search", "/ t h e enter"),
    ("messages", "2"),
    ("chat", "2 enter"),
    ("chat_line", "2 enter enter H i enter a n d"),
    ("notifications", "3"),
    ("people", "4"),
    ("person", "4 j j j j j j enter j enter"),
    ("person_menu", "4 j j j j j j enter"),
    ("vouch", "v enter"),
    ("switcher", "p"),
    ("network", "5"),
    ("settings", "6"),
    ("rotate", "6 G enter"),
    ("tribes", "7"),
    ("help", "?"),
    ("palette", ": k e y"),
    ("suggestions", "c H i , @"),
];

/// Ann, with a friend, a friend's friend, a contact and a stranger. `decorate` changes all that the others write.
struct Scene {
    people: [Person; 5],
    now_ms: u64,
}

impl Scene {
    fn new(decorate: fn(&str) -> String) -> Self {
        let time = Arc::new(AtomicU64::new(1_800_000_000_000));
        let (ticking, pass) = (time.clone(), |minutes| time.fetch_add(minutes * MINUTE, Ordering::Relaxed));
        let clock = Clock::new(move || ticking.fetch_add(1, Ordering::Relaxed));
        let people = ["Ann", "Bob", "Cat", "Dev", "Eve"].map(|name| Person::with_clock(name, clock.clone()));
        let [ann, bob, cat, dev, eve] = &people;
        let share = || people.iter().for_each(|to| people.iter().for_each(|from| _ = to.take_all_from(from)));
        for (from, to) in [(ann, bob), (bob, ann), (bob, cat), (cat, bob), (dev, ann), (eve, ann)] {
            from.vouch(to);
            pass(1);
        }
        ann.follow(dev);
        ann.follow(cat);
        share();
        cat.post(&decorate("Only for my own friends."), Friends);
        cat.post(&decorate("The spare room is free from March."), Fof);
        pass(180);
        let party = ann.post("Housewarming on Friday, from seven. Bring a friend, and something to sit on, since the chairs come next week.", Fof);
        share();
        pass(5);
        let asked = cat.comment(party, &decorate("Can I bring the dog?"));
        bob.node.react(Target::Post(party), "🎉").unwrap();
        share();
        ann.node.comment(Target::Comment(asked), "Of course.").unwrap();
        pass(5);
        bob.node.send_message(ann.id(), &decorate("I have the six chairs.")).unwrap();
        bob.post(&decorate("The river path is clear."), Public);
        pass(2);
        share();
        Self { now_ms: time.load(Ordering::Relaxed), people }
    }

    /// On a copy of the home, since looking marks things as read.
    fn visit(&self, keys: &str, colour: bool, look: impl FnOnce(&mut Client)) {
        let copy = self.people[0].snapshot();
        look(Client::with_colour(&copy.home, self.now_ms, colour).press(keys));
    }

    fn without_ids(&self, screen: String) -> String {
        self.people.iter().fold(screen, |screen, person| screen.replace(&person.id().short(), "0a1b2c3d"))
    }
}

#[test]
fn each_screen_matches_its_snapshot() {
    let scene = Scene::new(str::to_owned);
    for (name, keys) in TOUR {
        scene.visit(keys, true, |client| insta::assert_snapshot!(name, scene.without_ids(client.screen())));
    }
    scene.visit("1", true, |client| {
        client.size = (200, 60);
        insta::assert_snapshot!("feed_wide", client.screen());
    });
}

#[test]
fn the_first_run_and_each_empty_screen_say_what_to_do_next() {
    let dir = tempfile::TempDir::new().unwrap();
    let home = Home::open(dir.path(), Some(NetMode::Loopback)).unwrap();
    let mut client = Client::open(&home, 0);
    insta::assert_snapshot!("welcome", client.screen());
    client.press("A n n enter").shows("12 ").press("enter esc").shows("Your recovery phrase");
    client.size = (30, 10);
    client.send(twohop_tui::Event::Redraw).press("y").shows("Enlarge");
    client.size = (80, 24);
    client.send(twohop_tui::Event::Redraw).press("y").shows("Invite a friend");
    client.press("esc i").shows("My card").shows("too long for this window").press("y");
    assert_eq!(client.copied, [home.node(None).unwrap().card().unwrap()]);
    client.press("esc I y").shows("QR code shows in a window of");
    client.size = (120, 70);
    client.shows("██ ▄▄▄▄▄ █");
    client.size = (80, 24);
    client.press("enter a").paste("not a card").press("enter").shows("not a whole card").shows("› not a card");
    client.press("esc");
    let id = home.node(None).unwrap().id().short();
    for (name, key) in [("feed", "1"), ("messages", "2"), ("notifications", "3"), ("people", "4"), ("network", "5")] {
        insta::assert_snapshot!(format!("empty_{name}"), client.press(key).screen().replace(&id, "0a1b2c3d"));
    }
}

#[test]
fn hostile_and_wide_text_is_harmless_on_every_screen_at_every_size() {
    let scene = Scene::new(|text| {
        format!("\u{1b}]0;x\u{7}\u{9b}2J\u{202e}\r{text}\t日本語 👩‍👩‍👧 مرحبا e\u{301}\u{200b}\n{}", "長".repeat(300))
    });
    let sides = [1, 2, 3, 4, 5, 6, 7, 9, 13, 24];
    let sizes = sides.iter().chain(&[41, 76, 137, 200]).flat_map(|&width| sides.map(|height| (width, height)));
    for keys in TOUR.map(|(_, keys)| keys).into_iter().chain(["i", "a", "c 日 本 👍"]) {
        scene.visit(keys, true, |client| {
            for size in sizes.clone().step_by(repeats(3, 1) as usize) {
                client.size = size;
                let (buffer, cursor) = client.frame();
                assert!(!buffer.content.iter().any(|cell| cell.symbol().chars().any(is_hazard)), "{keys} at {size:?}");
                assert!(cursor.is_none_or(|at| buffer.area.contains(at)));
            }
        });
    }
}

#[test]
fn no_screen_paints_a_background_and_no_color_leaves_no_colour() {
    let scene = Scene::new(str::to_owned);
    for (_, keys) in TOUR {
        for colour in [true, false] {
            scene.visit(keys, colour, |client| {
                let cells = client.frame().0.content;
                assert!(cells.iter().all(|cell| cell.bg == Color::Reset), "{keys}");
                assert_eq!(cells.iter().any(|cell| cell.fg != Color::Reset), colour, "{keys}");
            });
        }
    }
}

#[test]
fn no_single_key_on_any_screen_writes_a_record() {
    let scene = Scene::new(str::to_owned);
    let ann = &scene.people[0];
    let records = ann.node.status().unwrap().records;
    let keys: Vec<_> =
        ('!'..='~').filter(|&c| c != '^' && c != 's').map(String::from).chain(["enter".into(), "^s".into()]).collect();
    let mut client = Client::open(&ann.home, scene.now_ms);
    for place in ["1 g j", "1 g j enter j", "2", "2 enter", "3", "4", "4 G", "5", "6"] {
        for key in &keys {
            client.press(place).press(key).press("esc esc esc");
        }
    }
    assert_eq!(ann.node.status().unwrap().records, records);
}

#[test]
fn a_founder_lets_someone_in_and_writes_to_the_tribe() {
    let [ann, bob] = ["Ann", "Bob"].map(Person::offline);
    let tribe = ann.node.create_tribe("Choir", true).unwrap().id;
    bob.ask_by_hand(&ann, tribe);
    ann.take_all_from(&bob);
    let mut client = Client::open(&ann.home, 0);
    client.press("7 enter").shows("Let Bob").press("j j enter y").shows("is a member");
    client.press("enter j enter").shows("(2 members), and whoever joins").press("H i ^s");
    bob.take_all_from(&ann);
    assert_eq!(bob.feed(), ["Hi"]);
    client.press("esc 1 .").shows("This post").hides("Shut out former readers");
}

#[test]
fn a_pasted_card_is_offered_on_any_screen_but_is_text_in_the_composer() {
    let [ann, bob] = ["Ann", "Bob"].map(Person::offline);
    let (mut client, card) = (Client::open(&ann.home, 0), bob.node.card().unwrap());
    for screen in ["1", "2", "3", "4", "5", "6", "7", "?"] {
        client.press(screen).paste(&card).shows("Add this card?").press("n");
    }
    client.press("1 c").paste(&card).hides("Add this card?").press("esc");
    assert!(ann.node.contacts().unwrap().is_empty());
    client.paste(&format!("Here it is: {card}")).press("y").shows("Vouch for Bob?");
}

#[test]
fn the_composer_follows_the_default_audience_even_with_an_older_draft() {
    let ann = Person::offline("Ann");
    let mut client = Client::open(&ann.home, 0);
    client.press("c H esc 6 j enter j enter").shows("Your posts go to friends.").press("1 c i ^s");
    assert_eq!(ann.node.feed(&Default::default()).unwrap()[0].audience, Friends);
}

#[test]
fn everyday_screens_use_everyday_words() {
    let scene = Scene::new(str::to_owned);
    for (name, keys) in TOUR {
        scene.visit(keys, true, |client| {
            let screen = client.screen().to_lowercase();
            for word in screen.split(|c: char| !c.is_alphabetic()) {
                let jargon = ["epoch", "tier", "gate", "gates", "sealed", "locked", "verified"];
                assert!(!jargon.contains(&word), "{word} on {name}");
            }
        });
    }
}

#[test]
fn an_arriving_post_leaves_the_selection_where_it_is() {
    let scene = Scene::new(str::to_owned);
    let [ann, bob, ..] = &scene.people;
    let mut client = Client::open(&ann.home, scene.now_ms);
    client.shows("▌   The river path is clear.");
    bob.post("Newer still", Public);
    ann.take_all_from(bob);
    client.send(twohop_tui::Event::Changed).shows("  Newer still").shows("▌   The river path is clear.");
}

#[test]
fn a_link_shows_its_real_host_and_a_tag_leads_to_a_search() {
    let ann = Person::offline("Ann");
    ann.post("Beans are up #garden", Friends);
    ann.post("a garden without a tag", Friends);
    ann.post("https://bank.example@other.example/x #garden", Friends);
    let mut client = Client::open(&ann.home, 0);
    client.press(". / l i n k enter").shows("Open other.example in your browser?");
    client.press("esc . / S e a r c h enter").shows("2 matches");
}

#[test]
fn a_search_takes_filters_and_shows_its_words_at_the_end_of_a_long_post() {
    let ann = Person::offline("Ann");
    ann.post(&format!("{}quince jam", "and so on\n".repeat(300)), Friends);
    ann.post("jam of quince", Friends);
    let mut client = Client::open(&ann.home, 0);
    client.press("/").paste("\"quince jam\" author:ann").press("enter").shows("1 match").shows("so on quince jam");
    client.press("/").paste("jam before:soon").press("enter").shows("is neither a day");
}
