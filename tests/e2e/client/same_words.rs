//! The terminal client tells what the web client tells, since both have it from one place.

use twohop_app::{Action, Outcome, Session, dialogs::Dialog};
use twohop_node::{Audience, OpenTerms};

use super::driver::Client;
use crate::support::world::{Person, befriend, online};

fn client_of(person: &Person) -> Client {
    Client::open(&person.home, person.node.now_ms())
}

fn ann_with_an_absent_friend() -> (tokio::runtime::Runtime, Person, Person) {
    let runtime = tokio::runtime::Runtime::new().unwrap();
    let [ann, bo] = runtime.block_on(async {
        let [mut ann, mut bo] = online(["Ann", "Bo"]).await;
        befriend(&ann, &bo).await;
        ann.go_offline().await;
        bo.go_offline().await;
        [ann, bo]
    });
    (runtime, ann, bo)
}

#[test]
fn two_devices_of_one_name_can_be_told_apart() {
    let runtime = tokio::runtime::Runtime::new().unwrap();
    let ann = runtime.block_on(async {
        let [mut ann] = online(["Ann"]).await;
        ann.second_device().await.settle_with_device(&ann).await;
        ann.go_offline().await;
        ann
    });
    let devices = ann.node.devices().unwrap();
    devices.iter().for_each(|it| ann.node.name_device(it.id, "laptop").unwrap());
    let mut client = client_of(&ann);
    client.press("6 enter");
    devices.iter().for_each(|it| _ = client.shows(&format!("laptop ({})", it.id.short())));
}

#[test]
fn a_sync_that_reaches_nobody_says_why() {
    let (_runtime, ann, _bo) = ann_with_an_absent_friend();
    client_of(&ann).press("s").shows("could not sync with Bo: no answer");
}

#[test]
fn the_comments_on_a_public_post_can_leave_out_a_circle() {
    let (_runtime, ann, _bo) = ann_with_an_absent_friend();
    let mut client = client_of(&ann);
    client.press("c tab");
    for _ in 0..2 {
        if !client.screen().contains("Replies") {
            client.press("right");
        }
    }
    client.shows("Replies").shows("Leave out");
}

#[test]
fn attaching_tells_every_warning_and_takes_each_file_once() {
    let (ann, dir) = (Person::offline("Ann"), tempfile::tempdir().unwrap());
    std::fs::write(dir.path().join("note.txt"), "words").unwrap();
    let mut client = client_of(&ann);
    client.press("c");
    for _ in 0..2 {
        let paths = vec![dir.path().join("note.txt")];
        let warnings = vec!["First.".to_owned(), "Second.".to_owned()];
        client.send(twohop_tui::Event::Done(Ok(Outcome::FoundFiles { paths, warnings })));
    }
    client.shows("First. Second.").press("^s");
    let post = &ann.node.feed(&Default::default()).unwrap()[0];
    assert_eq!((post.attachments.len(), post.audience), (1, Audience::Fof));
}

#[test]
fn links_that_cannot_work_yet_say_so_and_a_quoted_invite_gives_way() {
    let (runtime, mut ann, bo) = ann_with_an_absent_friend();
    runtime.block_on(async {
        ann.configure("origin = \"https://home.example\"").await;
        ann.go_offline().await;
    });
    let [mine, theirs] = [&ann, &bo].map(|it| it.node.create_tribe("The Lees", true).unwrap().id);
    let mut client = client_of(&ann);
    let session = Session::new(ann.home.clone(), runtime.handle().clone());
    let mut perform = |action| {
        let mut outcome = session.perform(None, action).unwrap();
        if let Outcome::Ask(_, question) = &outcome
            && let Dialog::Confirm(_, agreed @ Action::Agreed(..)) = &**question
        {
            outcome = session.perform(None, agreed.clone()).unwrap();
        }
        client.send(twohop_tui::Event::Done(Ok(outcome))).screen()
    };
    let reply = format!("> {}\n{}", ann.node.invite().unwrap().invite, bo.node.tribe_invite(theirs).unwrap());
    let told = [
        perform(Action::PairBrowser).contains("No twohop lets phones in"),
        perform(Action::ShowOpenTribeInvite(mine, OpenTerms::default())).contains("You have no keeper"),
    ];
    assert_eq!(told, [true; 2]);
    assert!(perform(Action::PrepareAccept(reply)).contains("the tribe of this invite"));
    assert!(client.press("esc y").copied[0].starts_with("Join The Lees"));
}
