//! Temporary homes, and the binary run against them on loopback.

use std::{
    fs::{self, File},
    io::{BufRead, BufReader, Write},
    path::PathBuf,
    process::{Child, Command, ExitStatus, Stdio},
    sync::mpsc,
    thread,
    time::Duration,
};

use serde_json::Value;
use tempfile::TempDir;

const PATIENCE: Duration = Duration::from_secs(60);

/// A finished command.
#[derive(Debug)]
pub struct Ran {
    pub code: Option<i32>,
    pub stdout: String,
    pub stderr: String,
}

impl Ran {
    pub fn of(command: &mut Command, stdin: &[u8]) -> Self {
        let mut child = command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
        // A command that fails early never reads its input.
        child.stdin.take().unwrap().write_all(stdin).ok();
        let output = child.wait_with_output().unwrap();
        let text = |bytes| String::from_utf8(bytes).unwrap();
        Self { code: output.status.code(), stdout: text(output.stdout), stderr: text(output.stderr) }
    }

    #[track_caller]
    pub fn ok(self) -> String {
        assert_eq!(self.code, Some(0), "{self:?}");
        self.stdout
    }

    /// Checks for status 1 and a single line on standard error that holds all of `words`.
    #[track_caller]
    pub fn fails_saying(&self, words: &[&str]) {
        assert_eq!((self.code, self.stderr.lines().count()), (Some(1), 1), "{self:?}");
        assert!(words.iter().all(|word| self.stderr.contains(word)), "expected {words:?} in {self:?}");
    }
}

pub struct User {
    scratch: TempDir,
    /// Today's, unless a test sets another.
    pub binary: PathBuf,
}

impl User {
    pub fn without_persona() -> Self {
        Self { scratch: TempDir::new().unwrap(), binary: env!("CARGO_BIN_EXE_twohop").into() }
    }

    pub fn named(name: &str) -> Self {
        let user = Self::without_persona();
        user.ok(&["init", name, "--yes"]);
        user
    }

    pub fn home(&self) -> PathBuf {
        self.scratch.path().join("home")
    }

    pub fn path(&self, name: &str) -> String {
        self.scratch.path().join(name).to_str().unwrap().to_owned()
    }

    /// Writes a file beside the home, and returns its path.
    pub fn file(&self, name: &str, contents: impl AsRef<[u8]>) -> String {
        fs::write(self.path(name), contents).unwrap();
        self.path(name)
    }

    /// [`Self::file`], which can be run. Another process writes it, since one that a thread here forks would hold it open.
    pub fn program(&self, name: &str, script: &str) -> String {
        let write = ["-c", "cat > \"$0\" && chmod 700 \"$0\"", &self.path(name)];
        Ran::of(Command::new("sh").args(write), script.as_bytes()).ok();
        self.path(name)
    }

    pub fn command(&self, args: &[&str]) -> Command {
        let mut command = Command::new(&self.binary);
        command.env_clear().env("TWOHOP_HOME", self.home()).env("TWOHOP_NET", "loopback").args(args);
        command.env("TWOHOP_INSECURE_TEST_PACE", "1");
        command
    }

    pub fn run(&self, args: &[&str]) -> Ran {
        self.pipe(args, "")
    }

    pub fn pipe(&self, args: &[&str], stdin: &str) -> Ran {
        Ran::of(&mut self.command(args), stdin.as_bytes())
    }

    pub fn with_passphrase(&self, passphrase: &str, args: &[&str]) -> Ran {
        Ran::of(self.command(args).env("TWOHOP_PASSPHRASE", passphrase), b"")
    }

    /// Runs a command with every log on.
    pub fn traced(&self, args: &[&str]) -> Ran {
        Ran::of(self.command(args).env("TWOHOP_LOG", "trace"), b"")
    }

    #[track_caller]
    pub fn ok(&self, args: &[&str]) -> String {
        self.run(args).ok()
    }

    #[track_caller]
    pub fn json(&self, args: &[&str]) -> Value {
        serde_json::from_str(&self.ok(&[args, &["--json"]].concat())).unwrap()
    }

    /// One string field of a command's JSON.
    #[track_caller]
    pub fn field(&self, args: &[&str], name: &str) -> String {
        self.json(args)[name].as_str().unwrap().to_owned()
    }

    pub fn id(&self) -> String {
        self.field(&["whoami"], "id")
    }

    pub fn card(&self) -> String {
        self.field(&["card"], "card")
    }

    /// The texts in the feed, newest first.
    pub fn reads(&self) -> Vec<String> {
        column(&self.json(&["feed"]), "text")
    }

    pub fn vouch_for(&self, other: &Self) {
        let id = self.field(&["contact", "add", &other.card()], "id");
        self.ok(&["vouch", &id]);
    }

    /// Makes `new` a device of this user, and returns what each side printed last.
    pub fn link(&self, new: &Self, name: &str) -> [Value; 2] {
        let waiting = self.spawn(&["device", "link", "--yes"], ("TWOHOP_LOG", ""));
        let joined = new.json(&["device", "join", waiting.ready["link"].as_str().unwrap(), "--name", name, "--yes"]);
        [waiting.next_where(|_| true), joined]
    }

    pub fn serve(&self) -> Serving {
        self.serve_with(&[], "")
    }

    /// Returns once the node has said that it is ready.
    pub fn serve_with(&self, args: &[&str], log_filter: &str) -> Serving {
        self.start(&[&["serve"], args].concat(), log_filter)
    }

    /// Starts a command that prints a line of JSON once it is ready, and more later.
    pub fn start(&self, args: &[&str], log_filter: &str) -> Serving {
        self.start_with(args, ("TWOHOP_LOG", log_filter))
    }

    /// [`Self::start`], with one variable in the environment.
    pub fn start_with(&self, args: &[&str], variable: (&str, &str)) -> Serving {
        let serving = self.spawn(args, variable);
        assert_eq!(serving.ready["ready"], true);
        serving
    }

    /// Returns once the command has printed its first line of JSON, whatever that says.
    pub fn spawn(&self, args: &[&str], (variable, value): (&str, &str)) -> Serving {
        let log = self.scratch.path().join(format!("{}.log", args[0]));
        let mut command = self.command(&[args, &["--json"]].concat());
        command.env(variable, value).stdout(Stdio::piped()).stderr(File::create(&log).unwrap());
        let (mut child, (send, lines)) = (command.spawn().unwrap(), mpsc::channel());
        let stdout = BufReader::new(child.stdout.take().unwrap());
        thread::spawn(move || stdout.lines().map_while(Result::ok).try_for_each(|line| send.send(line)));
        let mut serving = Serving { child, log, lines, ready: Value::Null };
        serving.ready = serving.next_where(|_| true);
        serving
    }
}

pub fn send_signal(name: &str, process: u32) {
    assert!(Command::new("sh").args(["-c", &format!("kill -{name} {process}")]).status().unwrap().success());
}

pub fn befriend(one: &User, other: &User) {
    one.vouch_for(other);
    other.vouch_for(one);
}

/// One string field of each object in `array`.
pub fn column(array: &Value, name: &str) -> Vec<String> {
    array.as_array().unwrap().iter().map(|row| row[name].as_str().unwrap().to_owned()).collect()
}

/// Whether `now` is `then`, but for added fields.
pub fn extends(now: &Value, then: &Value) -> bool {
    match (now, then) {
        (Value::Object(now), Value::Object(then)) => {
            then.iter().all(|(name, then)| now.get(name).is_some_and(|now| extends(now, then)))
        }
        (Value::Array(now), Value::Array(then)) => {
            now.len() == then.len() && now.iter().zip(then).all(|(now, then)| extends(now, then))
        }
        _ => now == then,
    }
}

/// A running `serve`, which ends with this value.
pub struct Serving {
    child: Child,
    log: PathBuf,
    lines: mpsc::Receiver<String>,
    pub ready: Value,
}

impl Serving {
    pub fn log(&self) -> String {
        fs::read_to_string(&self.log).unwrap()
    }

    /// Skips lines of output until one is `wanted`.
    pub fn next_where(&self, wanted: impl Fn(&Value) -> bool) -> Value {
        let next = || self.lines.recv_timeout(PATIENCE).unwrap_or_else(|_| panic!("no such line: {}", self.log()));
        std::iter::repeat_with(|| serde_json::from_str(&next()).unwrap()).find(wanted).unwrap()
    }

    pub fn process_id(&self) -> u32 {
        self.child.id()
    }

    pub fn stop_with(&mut self, signal: &str) -> ExitStatus {
        send_signal(signal, self.child.id());
        self.child.wait().unwrap()
    }
}

impl Drop for Serving {
    fn drop(&mut self) {
        self.child.kill().ok();
        self.child.wait().ok();
    }
}

/// One of a running process's memory figures, such as `VmRSS`, in kilobytes. Linux only.
pub fn kilobytes(process: u32, figure: &str) -> Option<u64> {
    let status = fs::read_to_string(format!("/proc/{process}/status")).ok()?;
    status
        .lines()
        .find_map(|line| line.strip_prefix(figure)?.strip_prefix(':')?.trim().strip_suffix(" kB")?.parse().ok())
}
