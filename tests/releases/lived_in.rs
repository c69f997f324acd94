//! A home that the release has lived in, and all that it shows.

use serde_json::Value;

use crate::{
    harness::{User, befriend, column, extends},
    versions::Version::Old,
};

pub struct LivedIn {
    /// Has the personas Ann and Work.
    pub ann: User,
    pub bob: User,
    /// Ann's post with the file "mine", and Bob's with "theirs", which she has fetched.
    pub files: [String; 2],
}

/// Ann's wall gets `filler` more posts.
pub fn lived_in(filler: usize) -> LivedIn {
    let [ann, bob, cat, eve, keeper] = ["Ann", "Bob", "Cat", "Eve", "Keeper"].map(|name| Old.named(name));
    for (one, other) in [(&bob, &cat), (&ann, &bob), (&ann, &eve)] {
        befriend(one, other);
        one.sync_with(other);
    }
    bob.ok(&["tribe", "create", "Choir", "--history"]);
    ann.join_choir_of(&bob);
    let files = [ann.post_file("mine"), bob.post_file("theirs")];
    let doomed = bob.post(&["deleted later", "--to", "public"]);
    ann.pipe(&["post", "--batch", "-"], &"{\"text\": \"filler\"}\n".repeat(filler)).ok();
    ann.post(&["to the tribe", "--to", "tribe:Choir"]);
    ann.ok(&["dm", "Bob", "to Bob"]);
    bob.ok(&["dm", "Ann", "to Ann"]);
    bob.ok(&["publish", &bob.file("notes.txt", "published")]);
    cat.post(&["two hops away"]);
    cat.post(&["locked to Ann", "--to", "friends"]);
    eve.post(&["blocked later"]);
    for (one, other) in [(&ann, &eve), (&ann, &bob), (&cat, &bob)] {
        one.sync_with(other);
    }
    cat.ok(&["comment", &files[0], "muted later"]);
    bob.ok(&["comment", &files[0], "a comment"]);
    cat.sync_with(&bob);
    bob.ok(&["react", &files[0], "👍"]);
    bob.ok(&["delete", &doomed]);
    let serving = bob.serve();
    ann.settle_with(&bob);
    assert!(ann.fetches(&files[1], "theirs"));
    drop(serving);

    for args in [
        &["edit", &files[0], "mine, edited"][..],
        &["read", &files[1]],
        &["block", "Eve"],
        &["mute", &cat.id()],
        &["key", "rotate"],
        &["key", "import", &keeper.field(&["key", "export"], "key"), "--name", "Outside"],
        &["keeper", "add", &keeper.card()],
        &["tribe", "create", "Club"],
        &["profile", "set", "--bio", "A bio"],
        &["persona", "add", "Work"],
        &["--persona", "Work", "post", "at work"],
    ] {
        ann.ok(args);
    }
    ann.sync_with(&bob);
    LivedIn { ann, bob, files }
}

/// What the commands that only read print, for each persona.
pub struct Shown(Vec<(Vec<String>, Value)>);

impl Shown {
    /// With `and`, further commands for the default persona.
    pub fn by(user: &User, and: &[&str]) -> Self {
        let of_each = [
            "whoami",
            "feed",
            "contact list",
            "vouches",
            "block",
            "mute",
            "messages",
            "notifications",
            "tribe list",
            "key log",
            "keeper list",
        ];
        let of_ann = ["persona list", "document Bob notes.txt", "fingerprint Bob", "search comment", "whois Outside"];
        let mut lines: Vec<_> = of_ann.iter().chain(and).map(|&line| line.to_owned()).collect();
        lines.extend(of_each.iter().flat_map(|line| [line.to_string(), format!("{line} --persona Work")]));
        let feed = user.json(&["feed"]);
        let posts = column(&feed, "id").into_iter().zip(column(&feed, "text"));
        lines.extend(posts.filter(|(_, text)| text != "filler").map(|(id, _)| format!("show {id}")));
        let commands = lines.iter().map(|line| line.split(' ').map(str::to_owned).collect::<Vec<_>>());
        Self(commands.map(|args| (args.clone(), json_of(user, &args))).collect())
    }

    #[track_caller]
    pub fn assert_same_for(&self, user: &User) {
        for (args, then) in &self.0 {
            let now = json_of(user, args);
            assert!(
                extends(&now, then),
                "{args:?} gave\n{then:.2000}\nand now gives\n{now:.2000}",
                then = then.to_string(),
                now = now.to_string()
            );
        }
        assert_eq!(user.json(&["doctor"])["ok"], true);
    }
}

fn json_of(user: &User, args: &[String]) -> Value {
    user.json(&args.iter().map(String::as_str).collect::<Vec<_>>())
}
