//! What 100,000 posts take on disk, and the memory of backing them up and restoring them.

mod common;

use common::{User, befriend, measure};

const POSTS: usize = 100_000;
/// The median of the Facebook graph.
const FRIENDS: usize = 25;

fn back_up_and_restore(what: &str, user: &User) {
    let (file, new) = (user.path("backup.age"), User::without_persona());
    for (command, at) in [("backup", user), ("restore", &new)] {
        assert!(measure(
            &format!("{command} {what}"),
            at.command(&[command, &file]).env("TWOHOP_PASSPHRASE", "secret"),
            || false
        ));
    }
    assert_eq!(new.json(&["status"])["posts"], user.json(&["status"])["posts"]);
}

fn main() {
    let ann = User::named("Ann");
    for friend in [(); FRIENDS].map(|()| User::named("Friend")) {
        befriend(&ann, &friend);
        friend.ok(&["bundle", "export", &friend.path("bundle")]);
        ann.ok(&["bundle", "import", &friend.path("bundle")]);
    }
    back_up_and_restore("of no posts", &ann);
    ann.ok(&[
        "post",
        "--batch",
        &ann.file("posts", format!("{{\"text\": \"{}\"}}\n", "word ".repeat(56)).repeat(POSTS)),
    ]);
    println!("{} bytes on disk for each post", ann.json(&["status"])["disk_bytes"].as_u64().unwrap() / POSTS as u64);
    back_up_and_restore(&format!("of {POSTS} posts"), &ann);
}
