//! Standard error and the person at the terminal: messages, questions and progress.

use std::{
    fmt::Display,
    io::{self, IsTerminal, Write},
    sync::mpsc::{self, RecvTimeoutError},
    thread,
    time::Duration,
};

use indicatif::{ProgressBar, ProgressFinish, ProgressStyle};
use twohop_node::{Node, Text};

const SPINNER_TICK: Duration = Duration::from_millis(100);

/// `words` without anything that a terminal would take as a command.
pub fn safe(words: impl Display) -> String {
    Text::new(words.to_string()).to_string()
}

fn write(words: impl Display) {
    // There is nowhere left to report a failure of standard error.
    io::stderr().write_all(safe(words).as_bytes()).ok();
}

pub fn tell(words: impl Display) {
    write(format_args!("{words}\n"));
}

pub fn warn(words: String) {
    tell(format_args!("warning: {}", safe(words).replace('\n', " ")));
}

pub fn print_error(cause: String) {
    tell(format_args!("error: {}", safe(cause).replace('\n', " ")));
}

/// Whether someone can see a question and answer it.
pub fn is_interactive() -> bool {
    io::stdin().is_terminal() && io::stderr().is_terminal()
}

/// A hidden prompt reads the terminal itself, so standard input may be a pipe.
pub fn can_prompt() -> bool {
    io::stderr().is_terminal()
}

/// Anything but a yes is a no.
pub fn ask(question: &str) -> bool {
    write(format_args!("{question} [y/N] "));
    let mut answer = String::new();
    io::stdin().read_line(&mut answer).is_ok() && matches!(answer.trim().to_lowercase().as_str(), "y" | "yes")
}

/// Shows a spinner during `work`, if standard error is a terminal.
pub fn with_progress<T>(message: impl Display, work: impl FnOnce() -> T) -> T {
    let spinner = ProgressBar::new_spinner().with_message(safe(message)).with_finish(ProgressFinish::AndClear);
    if !spinner.is_hidden() {
        spinner.enable_steady_tick(SPINNER_TICK);
    }
    work()
}

/// The same, with a message that is asked for at each tick.
pub fn with_changing_progress<T>(message: impl Fn() -> String + Sync, work: impl FnOnce() -> T) -> T {
    let spinner = ProgressBar::new_spinner().with_finish(ProgressFinish::AndClear);
    if spinner.is_hidden() {
        return work();
    }
    let (working, done) = mpsc::channel::<()>();
    thread::scope(|scope| {
        let (spinner, message) = (&spinner, &message);
        scope.spawn(move || {
            while done.recv_timeout(SPINNER_TICK) == Err(RecvTimeoutError::Timeout) {
                spinner.set_message(message());
                spinner.tick();
            }
        });
        let _working = working;
        work()
    })
}

/// A bar for counted steps. It shows if standard error is a terminal, and clears itself when dropped.
pub fn progress_bar() -> ProgressBar {
    let style = ProgressStyle::with_template("{msg:16} {wide_bar} {pos}/{len}").expect("the template is valid");
    ProgressBar::no_length().with_style(style).with_finish(ProgressFinish::AndClear)
}

pub fn byte_bar(total: u64) -> ProgressBar {
    let style =
        ProgressStyle::with_template("Fetching {wide_bar} {bytes}/{total_bytes}").expect("the template is valid");
    ProgressBar::new(total).with_style(style).with_finish(ProgressFinish::AndClear)
}

pub fn warn_of_keys(node: &Node) -> twohop_node::Result<()> {
    node.key_warnings().map(|warnings| warnings.into_iter().for_each(warn))
}
