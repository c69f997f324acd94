//! What the release stored opens, whole, after an upgrade.

use crate::{
    harness::User,
    lived_in::{LivedIn, Shown, lived_in},
    pty::Pty,
    versions::{PASSPHRASE, Version::*},
};

/// Takes off the passphrase, which must still guard the home.
fn unlock(user: &User) {
    user.run(&["feed"]).fails_saying(&["passphrase"]);
    user.with_passphrase("wrong", &["feed"]).fails_saying(&["wrong"]);
    user.with_passphrase(PASSPHRASE, &["feed"]).ok();
    user.with_passphrase(PASSPHRASE, &["passphrase", "remove"]).ok();
}

fn assert_goes_on_with(ann: &User, bob: &User) {
    let post = ann.post(&["after the upgrade"]);
    ann.post(&["to the tribe again", "--to", "tribe:Choir"]);
    ann.sync_with(bob);
    bob.ok(&["comment", &post, "welcome back"]);
    ann.sync_with(bob);
    assert_eq!(ann.thread(&post), ["after the upgrade", "welcome back"]);
    assert!(bob.feed().contains(&"to the tribe again".into()));
}

#[test]
fn a_lived_in_home_opens_whole() {
    let LivedIn { mut ann, bob, files } = lived_in(3);
    let mut client = Pty::run(&ann.command(&[]));
    client.sees("compose").press("chalf a thought").sees("half a thought").press("\x1b").sees("Kept as a draft");
    // Actions run in order, so once the card shows, the draft is on disk.
    client.press("i").sees("My card").signal("TERM").exit_code();
    let (invite, shown) = (ann.field(&["invite"], "invite"), Shown::by(&ann, &["device list", "card"]));
    ann.with_passphrase(PASSPHRASE, &["passphrase", "set"]).ok();

    ann.binary = New.binary();
    unlock(&ann);
    shown.assert_same_for(&ann);
    ann.ok(&["doctor", "--rebuild"]);
    shown.assert_same_for(&ann);
    assert!(ann.fetches(&files[0], "mine") && ann.fetches(&files[1], "theirs"));
    Pty::run(&ann.command(&[])).sees("compose").press("c").sees("half a thought");
    assert_goes_on_with(&ann, &bob);
    let _serving = ann.serve();
    assert_eq!(New.named("Dan").field(&["accept", &invite], "name"), "Ann");
}

#[test]
fn a_backup_restores_to_all_that_the_release_restores() {
    let LivedIn { ann, bob, files } = lived_in(3);
    let feed = ann.feed();
    ann.with_passphrase(PASSPHRASE, &["passphrase", "set"]).ok();
    let backup = ann.back_up();
    let [old, new] = [Old, New].map(|version| version.restored(&backup));
    [&old, &new].into_iter().for_each(unlock);
    Shown::by(&old, &[]).assert_same_for(&new);
    assert_eq!(new.feed(), feed);
    assert!(new.fetches(&files[0], "mine"));
    assert_goes_on_with(&new, &bob);
}
