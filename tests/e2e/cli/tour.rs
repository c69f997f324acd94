//! A tour of the commands, in a state that fills every list of their results.

use std::path::Path;

use serde_json::Value;

use crate::support::harness::{User, befriend};

const PASSPHRASE: &str = "secret";

/// Syncs with `host`, who is online, until nothing moves.
#[track_caller]
fn settle(user: &User, host: &User) {
    let host = host.id();
    let is_settled = |_| {
        let report = user.json(&["sync", &host]);
        report["peers"].as_array().unwrap().iter().all(|peer| peer["sent"] == 0 && peer["received"] == 0)
    };
    assert!((0..8).any(is_settled), "records never stopped moving");
}

/// The same, with `host` online only meanwhile.
#[track_caller]
fn visit(user: &User, host: &User) {
    let _serving = host.serve();
    settle(user, host);
}

/// Command lines, with `$` for each argument that differs between runs, and what they printed.
#[derive(Default)]
pub struct Tour(pub Vec<(&'static str, Value)>);

impl Tour {
    #[track_caller]
    fn run(&mut self, user: &User, line: &'static str, blanks: &[&str]) -> Value {
        let mut blanks = blanks.iter();
        let args: Vec<_> =
            line.split(' ').map(|word| if word == "$" { blanks.next().unwrap() } else { word }).collect();
        let printed = user.with_passphrase(PASSPHRASE, &[&args[..], &["--json"]].concat()).ok();
        self.keep(line, serde_json::from_str(&printed).unwrap())
    }

    #[track_caller]
    fn each(&mut self, user: &User, lines: &[&'static str]) {
        for line in lines {
            self.run(user, line, &[]);
        }
    }

    #[track_caller]
    fn field(&mut self, user: &User, line: &'static str, blanks: &[&str], name: &str) -> String {
        self.run(user, line, blanks)[name].as_str().unwrap().to_owned()
    }

    fn keep(&mut self, line: &'static str, result: Value) -> Value {
        self.0.push((line, result.clone()));
        result
    }

    pub fn with(binary: &Path) -> Self {
        let nobody = || {
            let mut user = User::without_persona();
            user.binary = binary.to_owned();
            user
        };
        let named = |name| {
            let user = nobody();
            user.ok(&["init", name]);
            user
        };
        let mut tour = Self::default();
        let (ann, [bob, cat]) = (nobody(), ["Bob", "Cat"].map(named));
        let phrase = tour.field(&ann, "init Ann", &[], "recovery_phrase");
        tour.meeting(&ann, &bob, &cat);
        tour.talking(&ann, &bob, &cat);
        tour.choosing(&ann, &named("Away"));
        tour.tribes(&ann, &bob);
        tour.watching(&ann, &bob);
        tour.signing(&ann, &bob, &named("Outsider"));
        tour.keeping(&ann, &nobody());
        tour.recovering(&ann, &bob, &nobody(), &phrase);
        tour.parting(&ann, &bob, &nobody());
        tour
    }

    fn meeting(&mut self, ann: &User, bob: &User, cat: &User) {
        self.each(ann, &["persona add Work", "persona list", "persona use Ann", "persona remove Work --yes"]);
        self.each(
            ann,
            &[
                "profile set --name Ann --bio Hello",
                "profile",
                "profile show",
                "whoami",
                "card",
                "invite",
                "invite --withdraw",
            ],
        );
        befriend(bob, cat);
        visit(cat, bob);
        let _serving = bob.serve();
        self.run(ann, "accept $ --name Bobby", &[&bob.field(&["invite"], "invite")]);
        settle(ann, bob);
        self.each(ann, &["contact rename Bobby Bob", "fingerprint Bob", "card Bob", "vouches", "rotate"]);
    }

    fn talking(&mut self, ann: &User, bob: &User, cat: &User) {
        let post = self.field(ann, "post words --attach $", &[&ann.file("a.txt", "contents")], "id");
        self.run(ann, "post --batch $", &[&ann.file("batch", r#"{"text": "more"}"#)]);
        self.run(ann, "dm Bob words", &[]);
        cat.ok(&["post", "through Bob"]);
        visit(cat, bob);
        visit(ann, bob);
        let comment = bob.field(&["comment", &post, "words"], "id");
        bob.ok(&["dm", "Ann", "words"]);
        let serving = bob.serve();
        self.run(ann, "sync", &[]);
        settle(ann, bob);
        drop(serving);
        self.run(ann, "react $ 👍", &[&comment]);
        let reply = self.field(ann, "comment $ words", &[&comment], "id");
        for line in ["react $ 👍", "edit $ words", "show $", "gate rotate $ --widen"] {
            self.run(ann, line, &[&post]);
        }
        self.each(ann, &["feed", "search words", "messages", "notifications", "status", "doctor", "read"]);
        self.run(ann, "whois Bob $", &[&cat.id()]);
        self.run(ann, "react $ 👍 --remove", &[&post]);
        self.run(ann, "delete $", &[&reply]);
        self.run(ann, "attachment save $ --out $", &[&post, &ann.path("saved")]);
        self.run(ann, "export $", &[&ann.path("exported")]);
        self.run(ann, "bundle export $", &[&ann.path("bundle")]);
        self.run(bob, "bundle import $", &[&ann.path("bundle")]);
        self.run(ann, "contact add $ --name Cat", &[&cat.id()]);
        self.run(ann, "contact add $", &[&cat.card()]);
        self.each(ann, &["vouch Cat", "unvouch Cat", "vouch Cat --fresh", "mute Cat", "mute", "unmute Cat"]);
        self.each(ann, &["block Cat", "block", "unblock Cat", "vouch Cat --history", "contact remove Cat"]);
    }

    fn choosing(&mut self, ann: &User, away: &User) {
        self.each(
            ann,
            &["audience --not-via Bob", "audience --reset", "expiry Bob 1d", "expiry Bob never", "person Bob"],
        );
        self.run(ann, "accept $ --later", &[&away.field(&["invite"], "invite")]);
        self.each(ann, &["status", "accept --cancel Away", "tribe create Band", "tribe add Band Bob"]);
    }

    fn tribes(&mut self, ann: &User, bob: &User) {
        self.run(ann, "tribe create Choir --history", &[]);
        let invite = self.field(ann, "tribe invite Choir", &[], "invite");
        self.run(bob, "tribe join $", &[&invite]);
        visit(bob, ann);
        self.each(ann, &["tribe list", "tribe approve Choir Bob", "tribe roster Choir", "post words --to tribe:Choir"]);
        self.each(ann, &["feed --tribe Choir", "tribe remove Choir Bob"]);
        self.run(bob, "tribe leave Choir", &[]);
    }

    fn watching(&mut self, ann: &User, bob: &User) {
        let watching = ann.start(&["watch"], "");
        self.keep("watch", watching.ready.clone());
        let serving = bob.serve_with(&["--http", "127.0.0.1:0"], "");
        self.keep("serve --http $", serving.ready.clone());
        self.keep("watch", watching.next_where(|it| it["event"] == "peer" && it["state"] == "verified"));
        settle(ann, bob);
        self.run(ann, "peers", &[]);
        let mut see = |event: &str| self.keep("watch", watching.next_where(|it| it["event"] == event));
        let post = bob.field(&["post", "words"], "id");
        see("post");
        let invite = ann.field(&["tribe", "invite", "Choir"], "invite");
        for (args, event) in [
            (&["comment", &post, "words"][..], "comment"),
            (&["edit", &post, "other words"], "edit"),
            (&["dm", "Ann", "words"], "message"),
            (&["delete", &post], "delete"),
            (&["tribe", "join", &invite], "tribe"),
            (&["key", "rotate", "--stolen"], "keys"),
        ] {
            bob.ok(args);
            see(event);
        }
        settle(ann, bob);
        bob.ok(&["unvouch", "Ann"]);
        bob.ok(&["vouch", "Ann"]);
        see("vouch");
        self.run(ann, "notifications", &[]);
    }

    fn signing(&mut self, ann: &User, bob: &User, outsider: &User) {
        let file = ann.file("notes.json", "{}");
        for line in ["sign $", "verify $", "publish $"] {
            self.run(ann, line, &[&file]);
        }
        let seal = self.run(ann, "seal $", &[&file]).to_string();
        self.run(ann, "verify $ --seal $", &[&file, &ann.file("seal", seal)]);
        visit(ann, bob);
        self.each(bob, &["document Ann", "document Ann notes.json"]);
        self.run(ann, "key export --format keyring", &[]);
        let key = self.field(outsider, "key export --format clawd --as 111", &[], "key");
        self.run(ann, "key import $ --name Outsider", &[&key]);
        let line = self.field(outsider, "presence announce --channel 9 --as 111", &[], "line");
        self.run(ann, "presence check $ --as 222", &[&line]);
        self.each(ann, &["contact list", "contact remove Outsider"]);
    }

    fn keeping(&mut self, ann: &User, keeper: &User) {
        let _serving = keeper.serve_with(&["--keeper"], "");
        self.run(keeper, "keeper allow $ --quota 10MB", &[&ann.card()]);
        self.run(ann, "keeper add $", &[&keeper.card()]);
        self.run(keeper, "keeper list", &[]);
        // Bob is offline, which gives an error to report.
        self.each(ann, &["sync", "keeper list", "keeper remove keeper", "prune --older-than 1y"]);
    }

    fn recovering(&mut self, ann: &User, bob: &User, finder: &User, phrase: &str) {
        self.run(ann, "key rotate", &[]);
        let _serving = bob.serve();
        settle(ann, bob);
        let recovered = finder.pipe(&["key", "recover", &ann.card(), "--json"], phrase).ok();
        self.keep("key recover $", serde_json::from_str(&recovered).unwrap());
        finder.ok(&["contact", "add", &bob.card()]);
        assert_eq!(finder.run(&["sync"]).code, Some(1));
        self.run(bob, "key log Ann", &[]);
        settle(ann, bob);
        self.run(ann, "key veto", &[]);
        settle(ann, bob);
    }

    fn parting(&mut self, ann: &User, bob: &User, laptop: &User) {
        self.each(ann, &["passphrase set", "passphrase remove"]);
        self.run(ann, "backup $", &[&ann.path("backup")]);
        self.run(laptop, "restore $", &[&ann.path("backup")]);
        visit(laptop, ann);
        let devices = self.run(ann, "device list", &[]);
        self.run(ann, "device rename $ Desk", &[devices[0]["id"].as_str().unwrap()]);
        let _serving = [bob.serve(), laptop.serve()];
        for line in ["key rotate --stolen", "key revoke --yes"] {
            ann.ok(&["sync"]);
            self.run(ann, line, &[]);
        }
    }
}
