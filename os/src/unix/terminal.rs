//! Reading from a terminal without its limit on the length of a line: 4,096 bytes on Linux, and 1,024 on macOS.

use std::io;

use rustix::{
    io::Errno,
    process::{Signal, getpid, kill_process},
    termios::{LocalModes, OptionalActions, SpecialCodeIndex as Key, Termios, tcgetattr, tcsetattr},
};

/// What ends the input in a terminal.
pub const END_OF_INPUT: &str = "Ctrl-D";

/// Standard input with the terminal's own line editing off. It comes back when this is dropped.
pub struct LongLines(Termios);

impl LongLines {
    /// None unless standard input is a terminal. Call it before the prompt is shown, since a paste may follow at once.
    pub fn begin() -> Option<Self> {
        let before = tcgetattr(io::stdin()).ok()?;
        let mut raw = before.clone();
        raw.local_modes.remove(LocalModes::ICANON | LocalModes::ECHO | LocalModes::ISIG);
        raw.special_codes[Key::VMIN] = 1;
        raw.special_codes[Key::VTIME] = 0;
        tcsetattr(io::stdin(), OptionalActions::Now, &raw).ok().map(|()| Self(before))
    }

    /// Reads up to Ctrl-D on a new line, or one byte past `most_bytes`. Erasing and Ctrl-C work as usual.
    pub fn read(self, most_bytes: usize) -> io::Result<Vec<u8>> {
        let (mut text, mut line_start) = (Vec::new(), 0);
        let is = |byte: u8, key: Key| self.0.special_codes[key] == byte;
        while text.len() <= most_bytes
            && let Some(byte) = next_byte()?
        {
            match byte {
                // Linux turns a Ctrl-D that was typed ahead into a zero.
                _ if byte == 0 || is(byte, Key::VEOF) => {
                    if std::mem::replace(&mut line_start, text.len()) == text.len() {
                        break;
                    }
                }
                _ if is(byte, Key::VINTR) || is(byte, Key::VQUIT) => {
                    drop(self);
                    kill_process(getpid(), Signal::INT)?;
                    return Err(io::ErrorKind::Interrupted.into());
                }
                _ if is(byte, Key::VSUSP) => {}
                _ if is(byte, Key::VERASE) => self.erase(&mut text, line_start),
                _ if is(byte, Key::VKILL) => {
                    while text.len() > line_start {
                        self.erase(&mut text, line_start);
                    }
                }
                _ if is(byte, Key::VWERASE) => {
                    for is_space in [true, false] {
                        while text[line_start..].last().is_some_and(|last| (*last == b' ') == is_space) {
                            self.erase(&mut text, line_start);
                        }
                    }
                }
                _ => {
                    text.push(byte);
                    line_start = if byte == b'\n' { text.len() } else { line_start };
                    let is_command = byte.is_ascii_control() && !byte.is_ascii_whitespace();
                    self.echo(&[if is_command { b'?' } else { byte }]);
                }
            }
        }
        Ok(text)
    }

    /// The last character, unless the line is empty.
    fn erase(&self, text: &mut Vec<u8>, line_start: usize) {
        if text.len() > line_start {
            let starts_character = |byte: &u8| byte & 0xc0 != 0x80;
            text.truncate(line_start + text[line_start..].iter().rposition(starts_character).unwrap_or(0));
            self.echo(b"\x08 \x08");
        }
    }

    fn echo(&self, bytes: &[u8]) {
        if self.0.local_modes.contains(LocalModes::ECHO) {
            rustix::io::write(io::stdin(), bytes).ok();
        }
    }
}

/// Unbuffered, so that the answer to a later question stays in the terminal.
fn next_byte() -> io::Result<Option<u8>> {
    let mut byte = [0];
    loop {
        match rustix::io::read(io::stdin(), &mut byte) {
            Err(Errno::INTR) => {}
            read => return Ok((read? == 1).then_some(byte[0])),
        }
    }
}

impl Drop for LongLines {
    fn drop(&mut self) {
        tcsetattr(io::stdin(), OptionalActions::Now, &self.0).ok();
    }
}
