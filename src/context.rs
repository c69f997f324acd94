//! What a command works with: the home, the acting persona, its input and its output.

use std::{fs::File, io, path::Path, time::Duration};

use twohop_app::wording::{Confirmation, devices};
use twohop_node::{AtomicFile, Error as NodeError, Home, Name, Node, TribeId, Who, input};
use twohop_os::terminal::{END_OF_INPUT, LongLines};

use crate::{
    args::Globals,
    error::{Error, Result},
    output::Output,
    secrets, terminal,
};

/// The most that is read in place of one argument. The node has tighter limits for each kind of text.
const MOST_PIPED_BYTES: usize = 1 << 20;

pub struct Context {
    globals: Globals,
    pub out: Output,
}

impl Context {
    pub fn new(globals: Globals) -> Self {
        Self { out: Output::new(globals.json), globals }
    }

    /// Opens the home, creating it if it is missing, and asks for its passphrase if it has one.
    pub fn home(&self) -> Result<Home> {
        let home = self.locked_home()?;
        self.unlock(&home).map(|()| home)
    }

    pub fn unlock(&self, home: &Home) -> Result<()> {
        if home.has_passphrase()? {
            home.unlock(&secrets::existing("Passphrase")?)?;
        }
        Ok(())
    }

    pub fn persona(&self) -> Option<&str> {
        self.globals.persona.as_deref()
    }

    pub fn locked_home(&self) -> Result<Home> {
        let dir = self.globals.home.clone().map_or_else(Home::default_dir, Ok)?;
        let home = Home::open(dir, self.globals.net)?.at_pace(twohop_node::Pace::from_environment());
        home.keep_reserve();
        twohop_app::PrivateDir::remove_leftovers_in(home.dir());
        let is_keychain_off = std::env::var_os("TWOHOP_KEYCHAIN").is_some_and(|value| value == "off");
        let home = if is_keychain_off { home } else { home.with_keychain() };
        home.location_warning().into_iter().for_each(terminal::warn);
        Ok(home)
    }

    /// The persona that acts.
    pub fn node(&self) -> Result<Node> {
        self.node_in(&self.home()?)
    }

    pub fn node_in(&self, home: &Home) -> Result<Node> {
        Ok(home.node(self.globals.persona.as_deref())?)
    }

    /// For a step that writes. The start of a name counts only if someone at the terminal agrees.
    pub fn person(&self, node: &Node, typed: &str) -> Result<Who> {
        match node.resolve(typed) {
            Err(NodeError::UnknownPerson(_)) => node.refuse_pending_inviter(typed)?,
            found => return Ok(found?),
        }
        let meant = node.resolve_start(typed)?;
        self.check_guess(typed, &meant.name).map(|()| meant)
    }

    /// As [`Self::person`].
    pub fn tribe(&self, node: &Node, typed: &str) -> Result<TribeId> {
        let meant = match node.resolve_tribe(typed) {
            Err(NodeError::UnknownTribe(_)) => node.tribe(node.resolve_tribe_start(typed)?)?,
            found => return Ok(found?),
        };
        self.check_guess(typed, &meant.name).map(|()| meant.id)
    }

    fn check_guess(&self, typed: &str, meant: &Name) -> Result<()> {
        if !self.can_ask() {
            return Err(Error::PartOfName { typed: typed.into(), name: meant.clone() });
        }
        self.ask_plainly(&format!("Do you mean {meant}?"))
    }

    pub fn has_yes(&self) -> bool {
        self.globals.yes
    }

    /// Whether a question would get an answer of its own, and not that of `--yes`.
    pub fn can_ask(&self) -> bool {
        !self.globals.yes && terminal::is_interactive()
    }

    /// Asks on a terminal, and goes ahead without one.
    pub fn confirm(&self, Confirmation { question, detail, .. }: Confirmation) -> Result<()> {
        self.ask_plainly(&format!("{detail}\n{question}"))
    }

    /// [`Self::confirm`], for a question that needs no explaining.
    pub fn ask_plainly(&self, question: &str) -> Result<()> {
        let agreed = self.globals.yes || !terminal::is_interactive() || terminal::ask(question);
        if agreed { Ok(()) } else { Err(Error::Declined) }
    }

    /// An extra that happens only if someone at the terminal agrees.
    pub fn offer(&self, confirmation: Confirmation) -> bool {
        self.can_ask() && self.confirm(confirmation).is_ok()
    }

    pub fn confirm_replacing(&self, path: &Path) -> Result<()> {
        require_file(path)?;
        if path.is_file() { self.confirm(devices::confirm_replace_file(path)) } else { Ok(()) }
    }

    /// Asks on a terminal, and needs `--yes` without one.
    pub fn confirm_irreversible(&self, confirmation: Confirmation) -> Result<()> {
        if self.globals.yes || terminal::is_interactive() { self.confirm(confirmation) } else { Err(Error::NeedsYes) }
    }
}

pub fn require_file(path: &Path) -> Result<()> {
    if path == Path::new("-") { Err(Error::NeedsFile) } else { Ok(()) }
}

/// `argument` itself, or for `-` standard input without its closing line breaks.
pub fn text_or_stdin(argument: String) -> Result<String> {
    if argument != "-" {
        return Ok(argument);
    }
    Ok(read_stdin(MOST_PIPED_BYTES)?.trim_end_matches('\n').to_owned())
}

/// The text in the file at `path`, or for `-` on standard input.
pub fn file_or_stdin(path: &Path, most_bytes: usize) -> Result<String> {
    if path == Path::new("-") { read_stdin(most_bytes) } else { Ok(input::read_file(path, most_bytes)?) }
}

fn read_stdin(most_bytes: usize) -> Result<String> {
    let long_lines = LongLines::begin();
    if terminal::is_interactive() {
        terminal::tell(format_args!("Type or paste, then press {END_OF_INPUT} on a new line."));
    }
    if let Some(terminal) = long_lines {
        let typed = terminal.read(most_bytes).map_err(|_| Error::Interrupted)?;
        return Ok(input::read("standard input", &typed[..], most_bytes)?);
    }
    Ok(input::read("standard input", io::stdin().lock(), most_bytes)?)
}

/// Lets `fill` write a private file, which replaces `path` only once it is whole and on disk.
pub fn write_file<T>(path: &Path, fill: impl FnOnce(&mut File) -> Result<T>) -> Result<T> {
    let mut draft = AtomicFile::beside(path).map_err(Error::unwritable(path))?;
    let value = fill(draft.file())?;
    draft.replace(path).map_err(Error::unwritable(path))?;
    Ok(value)
}

/// Runs `work` on a runtime of its own. Commands that stay offline never start one.
pub fn block_on<T>(work: impl Future<Output = Result<T>>) -> Result<T> {
    let runtime = tokio::runtime::Runtime::new().map_err(Error::Runtime)?;
    let done = runtime.block_on(work);
    // A name server that does not answer holds a thread for a long time.
    runtime.shutdown_timeout(Duration::from_secs(2));
    done
}
