//! A program in a real pseudo-terminal, and the screen that a terminal would show of it.

use std::{
    io::{BufReader, Read, Write},
    process::Command,
    sync::mpsc,
    time::{Duration, Instant},
};

use portable_pty::{Child, CommandBuilder, MasterPty, PtyPair, PtySize, native_pty_system};

/// Only a failing test waits this long.
const PATIENCE: Duration = Duration::from_secs(60);

pub struct Pty {
    child: Box<dyn Child + Send + Sync>,
    master: Box<dyn MasterPty + Send>,
    keyboard: Box<dyn Write + Send>,
    output: mpsc::Receiver<Vec<u8>>,
    terminal: vt100::Parser,
    modes_at_start: String,
    /// Every byte that the program has written.
    pub written: Vec<u8>,
}

fn modes(master: &dyn MasterPty) -> String {
    format!("{:?}", master.get_termios().unwrap().local_flags)
}

fn open(command: &Command) -> (PtyPair, CommandBuilder) {
    let pair = native_pty_system().openpty(PtySize { rows: 24, cols: 80, ..PtySize::default() }).unwrap();
    let mut builder = CommandBuilder::new(command.get_program());
    builder.args(command.get_args());
    builder.env_clear();
    builder.env("TERM", "xterm-256color");
    builder.env("PATH", std::env::var_os("PATH").unwrap());
    command.get_envs().for_each(|(name, value)| builder.env(name, value.unwrap_or_default()));
    (pair, builder)
}

/// Closes the window as soon as the program has written `bytes`, and returns the program's exit code.
pub fn close_window_after(command: &Command, bytes: &[u8]) -> u32 {
    let (PtyPair { master, slave }, builder) = open(command);
    let mut child = slave.spawn_command(builder).unwrap();
    drop(slave);
    let (mut output, mut written) = (BufReader::new(master.try_clone_reader().unwrap()).bytes(), Vec::new());
    while !written.ends_with(bytes) {
        written.push(output.next().expect("the program ended first").unwrap());
    }
    drop((output, master));
    child.wait().unwrap().exit_code()
}

impl Pty {
    pub fn run(command: &Command) -> Self {
        Self::with_pixels(command, [0, 0])
    }

    /// In a window that reports its size in pixels.
    pub fn with_pixels(command: &Command, [pixel_width, pixel_height]: [u16; 2]) -> Self {
        let (pair, builder) = open(command);
        pair.master.resize(PtySize { rows: 24, cols: 80, pixel_width, pixel_height }).unwrap();
        let modes_at_start = modes(&*pair.master);
        let child = pair.slave.spawn_command(builder).unwrap();
        let (mut reader, (send, output)) = (pair.master.try_clone_reader().unwrap(), mpsc::channel());
        std::thread::spawn(move || {
            let mut bytes = [0; 4096];
            while let Ok(read @ 1..) = reader.read(&mut bytes) {
                send.send(bytes[..read].to_vec()).ok();
            }
        });
        let (keyboard, terminal) = (pair.master.take_writer().unwrap(), vt100::Parser::new(24, 80, 0));
        Self { child, master: pair.master, keyboard, output, terminal, modes_at_start, written: Vec::new() }
    }

    pub fn press(&mut self, keys: &str) -> &mut Self {
        self.keyboard.write_all(keys.as_bytes()).unwrap();
        self
    }

    pub fn paste(&mut self, text: &str) -> &mut Self {
        self.press(&format!("\x1b[200~{text}\x1b[201~"))
    }

    /// Takes in output until `condition` holds, and returns false if the output ends first.
    fn read_until(&mut self, condition: impl Fn(&Self) -> bool) -> bool {
        let deadline = Instant::now() + PATIENCE;
        while !condition(self) {
            let Ok(bytes) = self.output.recv_timeout(deadline.saturating_duration_since(Instant::now())) else {
                return false;
            };
            self.terminal.process(&bytes);
            self.written.extend(bytes);
        }
        true
    }

    #[track_caller]
    pub fn until(&mut self, condition: impl Fn(&Self) -> bool) -> &mut Self {
        assert!(self.read_until(condition), "never got past\n{}", self.screen());
        self
    }

    #[track_caller]
    pub fn sees(&mut self, words: &str) -> &mut Self {
        self.until(|pty| pty.screen().contains(words))
    }

    /// Waits until the program has turned the echo off, which it does just after its prompt.
    pub fn without_echo(&mut self) -> &mut Self {
        let deadline = Instant::now() + PATIENCE;
        while modes(&*self.master) == self.modes_at_start {
            assert!(Instant::now() < deadline, "the echo stayed on");
            std::thread::yield_now();
        }
        self
    }

    pub fn screen(&self) -> String {
        self.terminal.screen().contents()
    }

    /// Whether the terminal tells the program of clicks, and so selects no text by itself.
    pub fn reports_mouse(&self) -> bool {
        self.terminal.screen().mouse_protocol_mode() != vt100::MouseProtocolMode::None
    }

    pub fn signal(&mut self, name: &str) -> &mut Self {
        super::harness::send_signal(name, self.child.process_id().unwrap());
        self
    }

    pub fn exit_code(&mut self) -> u32 {
        self.read_until(|_| false);
        self.child.wait().unwrap().exit_code()
    }

    pub fn is_restored(&self) -> bool {
        let screen = self.terminal.screen();
        !(screen.alternate_screen() || screen.hide_cursor() || screen.bracketed_paste() || self.reports_mouse())
            && modes(&*self.master) == self.modes_at_start
    }
}

impl Drop for Pty {
    fn drop(&mut self) {
        if matches!(self.child.try_wait(), Ok(None)) {
            self.signal("KILL").child.wait().ok();
        }
    }
}
