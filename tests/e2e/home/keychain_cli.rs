//! The vault key in a real gnome-keyring, on a session bus of the test's own. It runs with `THOROUGH=1`.
#![cfg(target_os = "linux")]

use std::{
    fs,
    io::{BufRead, BufReader, Write},
    process::{Child, Command, Stdio},
    time::{Duration, Instant},
};

use tempfile::TempDir;

use crate::support::{
    harness::{Ran, User},
    kill_points::{at_every_point, kill_after},
};

struct Desktop {
    account: TempDir,
    bus: String,
    daemons: Vec<Child>,
}

impl Desktop {
    fn start() -> Option<Self> {
        std::env::var_os("THOROUGH")?;
        let mut desktop = Self { account: TempDir::new().unwrap(), bus: String::new(), daemons: Vec::new() };
        let mut bus = desktop.spawn("dbus-daemon --session --print-address");
        desktop.bus = BufReader::new(bus.stdout.take().unwrap()).lines().next().unwrap().unwrap();
        let mut keyring = desktop.spawn("gnome-keyring-daemon --foreground --unlock --components=secrets");
        keyring.stdin.take().unwrap().write_all(b"login password").unwrap();
        desktop.daemons = vec![keyring, bus];
        let deadline = Instant::now() + Duration::from_secs(60);
        while !desktop
            .call("/ org.freedesktop.DBus.NameHasOwner string:org.freedesktop.secrets", "DBus")
            .contains("true")
        {
            assert!(Instant::now() < deadline);
        }
        Some(desktop)
    }

    fn program(&self, line: &str) -> Command {
        let mut command = Command::new(line.split(' ').next().unwrap());
        command.args(line.split(' ').skip(1)).env_clear().env("PATH", std::env::var_os("PATH").unwrap());
        command.envs(["HOME", "XDG_RUNTIME_DIR"].map(|name| (name, self.account.path())));
        command.env("DBUS_SESSION_BUS_ADDRESS", &self.bus);
        command
    }

    fn spawn(&self, line: &str) -> Child {
        self.program(line).stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::null()).spawn().unwrap()
    }

    fn call(&self, call: &str, service: &str) -> String {
        Ran::of(&mut self.program(&format!("dbus-send --print-reply --dest=org.freedesktop.{service} {call}")), b"")
            .ok()
    }

    fn command(&self, user: &User, args: &[&str]) -> Command {
        let mut command = user.command(args);
        command.env("DBUS_SESSION_BUS_ADDRESS", &self.bus).env("TWOHOP_PASSPHRASE", "secret");
        command
    }

    fn run(&self, user: &User, args: &[&str]) -> Ran {
        Ran::of(&mut self.command(user, args), b"")
    }
}

impl Drop for Desktop {
    fn drop(&mut self) {
        self.daemons.iter_mut().for_each(|daemon| _ = daemon.kill().and_then(|()| daemon.wait()));
    }
}

#[test]
fn a_home_moves_into_the_keychain_and_opens_nowhere_else_but_its_backup_does() {
    let Some((mine, other)) = Desktop::start().zip(Desktop::start()) else { return };
    let (ann, spare) = (User::named("Ann"), User::without_persona());
    ann.ok(&["post", "my diary"]);
    let _running = ann.serve();
    assert!(mine.run(&ann, &["status"]).ok().contains("in your keychain"));
    mine.run(&ann, &["backup", &ann.path("backup")]).ok();
    spare.with_passphrase("secret", &["restore", &ann.path("backup")]).ok();
    assert_eq!(spare.reads(), ["my diary"]);

    let key = fs::read(ann.home().join("vault.key")).unwrap();
    ann.run(&["feed"]).fails_saying(&["none answers"]);
    other.run(&ann, &["feed"]).fails_saying(&["not in this keychain"]);
    assert!(mine.run(&ann, &["feed"]).ok().contains("my diary"));
    let lock = "/org/freedesktop/secrets org.freedesktop.Secret.Service.Lock array:objpath:/org/freedesktop/secrets/collection/login";
    mine.call(lock, "secrets");
    mine.run(&ann, &["feed"]).fails_saying(&["locked"]);
    assert!(fs::read(ann.home().join("vault.key")).unwrap() == key);
    assert!(mine.run(&spare, &["status"]).ok().contains("no passphrase"), "a locked keychain takes no key");

    other.run(&spare, &["status"]).ok();
    spare.file("home/config.toml", "keychain = false");
    other.run(&spare, &["status"]).ok();
    assert_eq!(spare.reads(), ["my diary"]);
}

#[test]
fn no_kill_during_the_move_loses_the_key() {
    let Some(desktop) = Desktop::start() else { return };
    at_every_point(|changes| {
        let ann = User::named("Ann");
        let was_killed = kill_after(changes, &ann, &mut desktop.command(&ann, &["whoami"]));
        desktop.run(&ann, &["post", "still here"]).ok();
        ann.run(&["feed"]).fails_saying(&["keychain"]);
        was_killed
    });
}
