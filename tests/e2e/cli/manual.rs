//! The shell examples of the manual run as they are printed, among three friends.

use std::{
    fs,
    io::{BufRead, BufReader},
    path::Path,
    process::{Child, Command, Stdio},
};

use crate::support::harness::{Ran, Serving, User, befriend, send_signal};

/// A block with one of these needs root or other programs. `scripts/other-tools.sh` runs the one with OpenSSL,
/// and the browser tests those for phones.
const NOT_RUN: [&str; 4] = ["sudo ", "openssl ", "tailscale ", "twohop browser "];
const GO_ON_RUNNING: [&str; 4] = ["twohop serve", "twohop web", "twohop demo", "twohop device link"];
const NAMES: [&str; 3] = ["Ann", "Bo", "Cy"];
const NEWCOMER: usize = 3;

/// Ann and Cy are friends of Bo, and all are online. The fourth home is empty.
struct Cast {
    users: [User; 4],
    serving: Vec<Serving>,
    /// All that the examples have printed.
    printed: String,
    running: Vec<Child>,
}

impl Cast {
    fn new() -> Self {
        let [ann, bo, cy] = NAMES.map(User::named);
        befriend(&ann, &bo);
        befriend(&bo, &cy);
        let notes = ann.file("notes.md", "Notes\n");
        ann.ok(&["post", "Earlier", "--attach", &notes, "--poll", "Yes", "--poll", "No"]);
        for dir in ["bash-completion/completions", "man/man1"] {
            fs::create_dir_all(ann.path(&format!(".local/share/{dir}"))).unwrap();
        }
        bo.ok(&["sign", &notes]);
        image::RgbImage::new(8, 8).save(ann.path("map.png")).unwrap();
        let serving = Vec::from([&ann, &bo, &cy].map(User::serve));
        Self { users: [ann, bo, cy, User::without_persona()], serving, printed: String::new(), running: Vec::new() }
    }

    fn settle(&self) {
        [1, 0, 2, 1].iter().for_each(|&it| _ = self.users[it].ok(&["sync"]));
    }

    /// What a reader would paste in place of `word`.
    fn fill(&self, word: &str) -> String {
        let last_with = |parts: &[&str]| {
            let mut words = self.printed.split_whitespace().rev();
            words.find(|word| parts.iter().any(|part| word.contains(part))).map(|word| format!("'{word}'"))
        };
        let last_line = || format!("'{}'", self.printed.lines().last().unwrap());
        match word {
            "ID" => self.users[0].json(&["search", "Earlier"])[0]["id"].as_str().unwrap().to_owned(),
            "CARD" => self.users[1].card(),
            "INVITE" => last_with(&["twohopinvite2", "twohoptribe2", "twohopkeeper1"]).unwrap(),
            "LINE" => last_with(&["twohoplink1"]).unwrap(),
            "KEY" | "\"LINE\"" => last_line(),
            "FILE" => "notes.md".into(),
            "WHO" => "Bo".into(),
            "Cy#1a2b3c4d" => format!("Cy#{}", &self.users[2].id()[..8]),
            "127.0.0.1:8080" => "127.0.0.1:0".into(),
            "device" => "--yes device".into(),
            _ => word.into(),
        }
    }

    fn run(&mut self, actor: usize, example: &str) {
        let script = Vec::from_iter(example.split(' ').map(|word| self.fill(word))).join(" ");
        println!("{actor}: {example}");
        if example.starts_with("twohop sign") {
            // Another reader of the manual may have signed it.
            std::fs::remove_file(self.users[0].path("notes.md.sig")).ok();
        }
        let (mut shell, binary) = (Command::new("/bin/sh"), Path::new(env!("CARGO_BIN_EXE_twohop")));
        // With no other program on the path, no browser opens.
        shell.env_clear().env("PATH", binary.parent().unwrap()).env("TWOHOP_NET", "loopback");
        shell.env("TWOHOP_HOME", self.users[actor].home()).env("HOME", self.users[0].path(""));
        shell.env("TWOHOP_INSECURE_TEST_PACE", "1");
        shell.current_dir(self.users[0].path("")).args(["-c", &format!("exec {script}")]);
        if !GO_ON_RUNNING.iter().any(|start| example.starts_with(start)) {
            return self.printed.push_str(&Ran::of(&mut shell, b"Words").ok());
        }
        if example.starts_with("twohop serve") {
            self.serving.remove(actor).stop_with("TERM");
        }
        let mut child = shell.stdin(Stdio::null()).stdout(Stdio::piped()).spawn().unwrap();
        let mut lines = BufReader::new(child.stdout.as_mut().unwrap()).lines().map(Result::unwrap);
        let ready = lines.find(|line| line.contains("http://") || line.contains("twohoplink1"));
        self.running.push(child);
        self.printed.push_str(&(ready.expect("it has ended") + "\n"));
    }
}

impl Drop for Cast {
    fn drop(&mut self) {
        for child in &mut self.running {
            send_signal("TERM", child.id());
            child.wait().ok();
        }
    }
}

/// A comment names who types a line. Without one, it is whoever typed the line before.
fn actor_of(example: &str, comment: &str) -> Option<usize> {
    if ["twohop init", "twohop device join"].iter().any(|start| example.starts_with(start)) {
        return Some(NEWCOMER);
    }
    NAMES.iter().position(|name| comment.starts_with(name)).or((comment == "a reader").then_some(1))
}

/// Returns how many lines it has run.
fn run_page(page: &Path) -> usize {
    let text = fs::read_to_string(page).unwrap();
    let blocks = text.split("```sh\n").skip(1).map(|rest| rest.split("```").next().unwrap());
    let (mut cast, mut count) = (None, 0);
    for block in blocks.filter(|block| !NOT_RUN.iter().any(|word| block.contains(word))) {
        let (cast, mut last) = (cast.get_or_insert_with(Cast::new), None);
        for line in block.lines() {
            let (example, comment) = line.split_once(" # ").unwrap_or((line, ""));
            let actor = actor_of(example, comment).or(last).unwrap_or(0);
            if last.replace(actor) != Some(actor) {
                cast.settle();
            }
            cast.run(actor, example.trim());
            count += 1;
        }
    }
    count
}

#[test]
fn every_example_runs() {
    let docs = Path::new(env!("CARGO_MANIFEST_DIR")).join("docs");
    let pages = ["", "guide", "reference"].into_iter().flat_map(|dir| fs::read_dir(docs.join(dir)).unwrap());
    let pages = pages.map(|entry| entry.unwrap().path()).filter(|path| path.extension().is_some_and(|it| it == "md"));
    assert!(pages.map(|page| run_page(&page)).sum::<usize>() > 50);
}
