//! Standard output: a result as one line of JSON, or as a page for people.
//!
//! Nothing gets out unfiltered, so no command can put a peer's escape sequence on the terminal.

use std::{
    cell::Cell,
    env,
    fmt::Display,
    io::{self, IsTerminal, Write},
};

use serde::Serialize;
use twohop_app::flows::{Done, Said};
use twohop_node::{Cause, Text, is_hazard, words::Query};

use crate::{
    error::{Error, Result},
    terminal::safe,
};

const BOLD: &str = "\x1b[1m";
const DIM: &str = "\x1b[2m";
const REVERSE: &str = "\x1b[7m";
const PLAIN: &str = "\x1b[0m";

pub const SEE_HELD: &str = "`twohop held` lists what waits, and `twohop held delete ID` gives one up.";

pub struct Output {
    json: bool,
    styled: bool,
    is_closed: Cell<bool>,
    has_result: Cell<bool>,
}

impl Output {
    pub fn new(json: bool) -> Self {
        let declined = env::var_os("NO_COLOR").is_some_and(|value| !value.is_empty())
            || env::var_os("TERM").is_some_and(|term| term == "dumb");
        Self {
            json,
            styled: io::stdout().is_terminal() && !declined,
            is_closed: Cell::new(false),
            has_result: Cell::new(false),
        }
    }

    pub fn is_json(&self) -> bool {
        self.json
    }

    /// Prints `value` under `--json`, and otherwise what `for_people` writes.
    pub fn result(&self, value: &impl Serialize, for_people: impl FnOnce(&mut Page)) -> Result<()> {
        self.has_result.set(true);
        self.event(value, for_people)
    }

    /// [`Self::result`], for a flow: what it has said, and then `hints` at what to do next.
    pub fn report(&self, value: &impl Serialize, said: &Said, hints: &[&str]) -> Result<()> {
        self.result(value, |page| {
            page.said(said);
            hints.iter().for_each(|hint| page.hint(hint));
        })
    }

    /// [`Self::report`], for a flow that may leave what it writes held. The `hints` are for when it has not.
    pub fn written<T>(&self, value: &impl Serialize, done: &Done<T>, hints: &[&str]) -> Result<()> {
        let mut result = serde_json::to_value(value).map_err(|error| Error::Output(error.into()))?;
        result["held"] = serde_json::json!(done.held);
        self.report(&result, &done.said, if done.held.is_some() { &[SEE_HELD] } else { hints })
    }

    /// Under `--json`, says why the command failed, unless its result has said so.
    pub fn failure(&self, cause: &Cause) {
        if !self.has_result.get() {
            // Standard error has it too.
            self.event(&serde_json::json!({ "error": cause }), |_| {}).ok();
        }
    }

    /// [`Self::result`], for a line of a command that goes on, and may yet fail.
    pub fn event(&self, value: &impl Serialize, for_people: impl FnOnce(&mut Page)) -> Result<()> {
        if !self.json {
            return self.text_only(for_people);
        }
        let json = serde_json::to_string(value).map_err(|error| Error::Output(error.into()))?;
        self.print(&(escape_hazards(&json) + "\n"))
    }

    /// Prints what `for_people` writes, and nothing under `--json`.
    pub fn text_only(&self, for_people: impl FnOnce(&mut Page)) -> Result<()> {
        if self.json {
            return Ok(());
        }
        let mut page = Page { text: String::new(), styled: self.styled, marked: None };
        for_people(&mut page);
        self.print(&page.text)
    }

    /// For text that the caller has found harmless, and whose every byte matters.
    pub fn raw(&self, text: &str) -> Result<()> {
        self.print(text)
    }

    /// Whether the reader has gone.
    pub fn is_closed(&self) -> bool {
        self.is_closed.get()
    }

    /// A reader that has seen enough, such as `head`, is no failure.
    fn print(&self, text: &str) -> Result<()> {
        let mut stdout = io::stdout().lock();
        match stdout.write_all(text.as_bytes()).and_then(|()| stdout.flush()) {
            Err(error) if error.kind() != io::ErrorKind::BrokenPipe => return Err(Error::Output(error)),
            written => self.is_closed.set(written.is_err()),
        }
        Ok(())
    }
}

/// serde_json leaves DEL, C1 and bidi controls raw. In compact JSON they can only be inside strings.
fn escape_hazards(json: &str) -> String {
    let mut escaped = String::with_capacity(json.len());
    for c in json.chars() {
        if is_hazard(c) {
            escaped.extend(c.encode_utf16(&mut [0; 2]).iter().map(|unit| format!("\\u{unit:04x}")));
        } else {
            escaped.push(c);
        }
    }
    escaped
}

/// Lines for people.
pub struct Page {
    text: String,
    styled: bool,
    marked: Option<Query>,
}

impl Page {
    pub fn line(&mut self, words: impl Display) {
        self.text += &safe(words);
        self.blank();
    }

    /// From here on, what `query` finds in people's words stands out.
    pub fn mark(&mut self, query: Query) {
        self.marked = Some(query).filter(|_| self.styled);
    }

    /// A line of ours that ends in someone's words.
    pub fn line_ending_in(&mut self, start: impl Display, words: impl Display) {
        let (words, mut done) = (safe(words), 0);
        self.text += &safe(start);
        for mark in self.marked.iter().flat_map(|query| query.marks(&words)) {
            self.text.extend([&words[done..mark.start], REVERSE, &words[mark.clone()], PLAIN]);
            done = mark.end;
        }
        self.line(&words[done..]);
    }

    pub fn lines(&mut self, lines: impl IntoIterator<Item = impl Display>) {
        lines.into_iter().for_each(|line| self.line(line));
    }

    pub fn blank(&mut self) {
        self.text.push('\n');
    }

    pub fn heading(&mut self, words: impl Display) {
        self.in_style(BOLD, words);
    }

    /// What a flow has said, in full.
    pub fn said(&mut self, said: &Said) {
        self.heading(&said.headline);
        self.lines(&said.details);
    }

    /// A next step.
    pub fn hint(&mut self, words: impl Display) {
        self.in_style(DIM, words);
    }

    /// A row of a QR code, which a scanner needs dark on light whatever the terminal's colours.
    pub fn white_on_black(&mut self, row: &str) {
        self.in_style("\x1b[97;40m", row);
    }

    pub fn field(&mut self, label: &str, value: impl Display) {
        self.line(format_args!("  {label:<9} {value}"));
    }

    /// Someone's words, indented so that none of their lines can pass for one of ours.
    pub fn quote(&mut self, text: &Text) {
        self.quote_at(0, text);
    }

    /// A quote that is `indent` columns further in, behind a bar if it is.
    pub fn quote_at(&mut self, indent: usize, text: &Text) {
        let margin = if indent == 0 { "    " } else { "│ " };
        for line in text.to_string().lines() {
            self.line_ending_in(format_args!("{:indent$}{margin}", ""), line);
        }
    }

    fn in_style(&mut self, style: &str, words: impl Display) {
        if self.styled {
            self.text.extend([style, &safe(words), PLAIN, "\n"]);
        } else {
            self.line(words);
        }
    }
}
