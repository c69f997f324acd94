//! Taking over the terminal, and giving it back whatever happens.

use std::{
    io::{self, Stdout, Write},
    mem::ManuallyDrop,
    sync::Once,
};

use crossterm::clipboard::CopyToClipboard;
use ratatui::{
    Terminal,
    backend::CrosstermBackend,
    buffer::Buffer,
    crossterm::{
        cursor,
        event::{DisableBracketedPaste, DisableFocusChange, EnableBracketedPaste, EnableFocusChange},
        execute, queue,
        style::Print,
        terminal::{self, EnterAlternateScreen, LeaveAlternateScreen},
    },
    layout::Rect,
};
use twohop_app::PrivateDir;
use twohop_node::{input, limits};

/// Buttons and the wheel only. Reporting every movement would wake the client for nothing.
const MOUSE_ON: &str = "\x1b[?1000h\x1b[?1006h";
const MOUSE_OFF: &str = "\x1b[?1006l\x1b[?1000l";
const PANICKED: i32 = 101;

/// The terminal in raw mode. It is restored on drop, and before a panic on any thread is printed.
pub struct RawTerminal(
    /// Never dropped: once the window has been closed, its drop reports that with `eprintln!`, which panics.
    pub(crate) ManuallyDrop<Terminal<CrosstermBackend<Stdout>>>,
);

fn enter_raw_mode() -> io::Result<()> {
    terminal::enable_raw_mode()?;
    execute!(io::stdout(), EnterAlternateScreen, EnableBracketedPaste, EnableFocusChange, Print(MOUSE_ON))
}

fn restore() {
    execute!(
        io::stdout(),
        Print(MOUSE_OFF),
        DisableFocusChange,
        DisableBracketedPaste,
        LeaveAlternateScreen,
        cursor::Show
    )
    .ok();
    terminal::disable_raw_mode().ok();
}

impl RawTerminal {
    pub fn enter() -> io::Result<Self> {
        static HOOK: Once = Once::new();
        HOOK.call_once(|| {
            let report = std::panic::take_hook();
            std::panic::set_hook(Box::new(move |panic| {
                restore();
                report(panic);
                // The other threads would go on drawing over the message.
                std::process::exit(PANICKED);
            }));
        });
        let terminal = Self(ManuallyDrop::new(Terminal::new(CrosstermBackend::new(io::stdout()))?));
        enter_raw_mode().map(|()| terminal)
    }

    /// Asks the terminal, by OSC 52, to put `text` on the clipboard. That also works over ssh.
    pub(crate) fn copy(&mut self, text: &str) -> io::Result<()> {
        execute!(io::stdout(), CopyToClipboard::to_clipboard_from(text))
    }

    pub(crate) fn take_mouse(&mut self, is_taken: bool) -> io::Result<()> {
        execute!(io::stdout(), Print(if is_taken { MOUSE_ON } else { MOUSE_OFF }))
    }

    pub(crate) fn ring(&mut self) -> io::Result<()> {
        execute!(io::stdout(), ratatui::crossterm::style::Print('\x07'))
    }

    /// Lets the user's editor change `text`.
    pub(crate) fn edit(&mut self, text: &str) -> io::Result<Result<String, String>> {
        restore();
        let edited = run_editor(text)
            .map_err(|cause| format!("The editor failed: {cause}. Your text is as it was; check $EDITOR."));
        enter_raw_mode()?;
        self.clear().map(|()| edited)
    }

    /// Erases stretches of rows of the frame that is `shown`, so that the next frame draws them whole.
    pub(crate) fn erase(&mut self, stretches: &[Rect], mut shown: Buffer) -> io::Result<()> {
        for stretch in stretches {
            queue!(io::stdout(), cursor::MoveTo(stretch.x, stretch.y), Print(format!("\x1b[{}X", stretch.width)))?;
            stretch.positions().for_each(|at| shown[at].reset());
        }
        // The next frame is compared with this one.
        *self.0.current_buffer_mut() = shown;
        self.0.swap_buffers();
        Ok(())
    }

    /// Clears the screen, so that the next frame is drawn whole. The clearing is sent with that frame.
    fn clear(&mut self) -> io::Result<()> {
        self.0.swap_buffers();
        queue!(io::stdout(), terminal::Clear(terminal::ClearType::All))
    }
}

impl Drop for RawTerminal {
    fn drop(&mut self) {
        restore();
    }
}

fn run_editor(text: &str) -> io::Result<String> {
    // A directory of its own, so that swap files go with it.
    let dir = PrivateDir::new()?;
    let mut file = tempfile::Builder::new().prefix("draft-").suffix(".txt").tempfile_in(dir.path())?;
    file.write_all(text.as_bytes())?;
    let status = twohop_os::programs::editor(file.path()).status()?;
    if !status.success() {
        return Err(io::Error::other(status.to_string()));
    }
    // Text over the limit comes back too, to be shortened rather than lost.
    let edited = input::read_file(file.path(), 16 * limits::TEXT_BYTES).map_err(io::Error::other)?;
    Ok(edited.trim_end().to_owned())
}
