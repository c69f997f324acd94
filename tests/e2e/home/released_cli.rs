//! What a release wrote opens, whole, in this version.

use std::{
    fs,
    path::{Path, PathBuf},
    process::Command,
};

use serde_json::Value;
use twohop_node::{Clock, FeedQuery, Home};
use twohop_protocol::{
    card::Card,
    device_link::LinkLine,
    invite::{Invite, KeeperInvite},
    short_card::InviteCard,
    tribe_invite::TribeInvite,
};

use crate::support::harness::{Ran, User, extends};

fn releases() -> Vec<PathBuf> {
    let is_numbered = |path: &PathBuf| path.file_name().unwrap().to_str().unwrap().parse::<u32>().is_ok();
    let entries = fs::read_dir(concat!(env!("CARGO_MANIFEST_DIR"), "/tests/fixtures")).unwrap();
    let releases: Vec<_> = entries.map(|entry| entry.unwrap().path()).filter(is_numbered).collect();
    assert!(!releases.is_empty());
    releases
}

/// The releases that have written `name`.
fn releases_with(name: &str) -> Vec<PathBuf> {
    let releases: Vec<_> = releases().into_iter().filter(|release| release.join(name).exists()).collect();
    assert!(!releases.is_empty());
    releases
}

fn with_copy_of(home: &Path) -> User {
    let user = User::without_persona();
    Ran::of(Command::new("cp").arg("-R").arg(home).arg(user.home()), b"").ok();
    Ran::of(Command::new("chmod").args(["-R", "go="]).arg(user.home()), b"").ok();
    user
}

fn assert_whole(user: &User, release: &Path) {
    user.with_passphrase("fixture", &["passphrase", "remove"]).ok();
    for check in [&["doctor"][..], &["doctor", "--rebuild"]] {
        user.ok(check);
        for line in fs::read_to_string(release.join("results.jsonl")).unwrap().lines() {
            let then: Value = serde_json::from_str(line).unwrap();
            let now = user.json(&then["command"].as_str().unwrap().split(' ').collect::<Vec<_>>());
            assert!(extends(&now, &then["result"]), "{then}\n{now}");
        }
    }
    let post = user.json(&["feed", "--author", "Ann"])[0]["id"].take();
    let saved = user.json(&["attachment", "save", post.as_str().unwrap(), "--out", &user.path("out")]);
    assert_eq!(fs::read_to_string(saved["files"][0]["path"].as_str().unwrap()).unwrap(), "A file's contents\n");
    assert_eq!(user.json(&["bundle", "import", release.join("later.bundle").to_str().unwrap()])["refused"], 0);
    user.ok(&["post", "Written today"]);
    assert!(["From the bundle", "Written today"].iter().all(|text| user.reads().iter().any(|it| it == text)));
}

#[test]
fn a_home_and_a_bundle() {
    for release in releases() {
        assert_whole(&with_copy_of(&release.join("home")), &release);
    }
}

#[test]
fn a_backup() {
    for release in releases() {
        let user = User::without_persona();
        user.with_passphrase("fixture", &["restore", release.join("backup.age").to_str().unwrap()]).ok();
        assert_whole(&user, &release);
    }
}

#[test]
fn a_card_invites_and_a_recovery_phrase() {
    for release in releases() {
        let [card, invite, tribe, phrase] = ["card", "invite", "tribe-invite", "phrase"]
            .map(|name| fs::read_to_string(release.join(name).with_extension("txt")).unwrap());
        let (user, lost) = (User::named("Ann"), User::without_persona());
        let id = user.field(&["contact", "add", &card], "id");
        assert_eq!(Card::from_text(&card).unwrap().keepers().len(), 1);
        assert_eq!(Invite::from_text(&invite).unwrap().card.id().to_string(), id);
        assert_eq!(user.field(&["tribe", "join", &tribe], "name"), "Club");
        lost.pipe(&["key", "recover", &card], &phrase).ok();
        assert_eq!(lost.id(), id);
    }
}

#[test]
fn what_expires_opens_until_its_time() {
    for release in releases_with("expiring-home") {
        let written_ms: u64 = fs::read_to_string(release.join("time.txt")).unwrap().trim().parse().unwrap();
        for (hours_later, shown) in [(23, 2), (25, 0)] {
            let user = with_copy_of(&release.join("expiring-home"));
            let clock = Clock::new(move || written_ms + hours_later * 3_600_000);
            let node = Home::open_for_simulation(user.home(), clock, 1).unwrap().node(None).unwrap();
            let posts = node.feed(&FeedQuery::default()).unwrap().into_iter().map(|post| post.text);
            let texts = posts.chain(node.messages(None, 99).unwrap().into_iter().map(|message| message.text));
            assert_eq!(texts.filter(|text| text.raw() == "For a day").count(), shown);
        }
    }
}

#[test]
fn a_hybrid_signature_and_a_line_that_links_a_device() {
    for release in releases_with("link.txt") {
        LinkLine::from_text(&fs::read_to_string(release.join("link.txt")).unwrap()).unwrap();
        let bo = with_copy_of(&release.join("expiring-home"));
        let note = release.join("note.txt");
        let verdict = bo.json(&["verify", note.to_str().unwrap(), "--signer", "Ann", "--algorithm", "pqc-hybrid-v1"]);
        assert_eq!(verdict["key_status"], "current", "{verdict}");
    }
}

#[test]
fn an_open_invite_and_a_keepers() {
    for release in releases_with("keeper-invite.txt") {
        let [open, keeper] =
            ["open-invite.txt", "keeper-invite.txt"].map(|it| fs::read_to_string(release.join(it)).unwrap());
        let (open, keeper) = (TribeInvite::from_text(&open).unwrap(), KeeperInvite::from_text(&keeper).unwrap());
        assert!(open.pass.is_some() && open.founder.id() == InviteCard::Short(keeper.keeper).id());
    }
}
