//! The browsers that are paired with a persona on this device, and the links that pair them.
//!
//! Each is a file in `PERSONA.browsers`, named by the hash of its secret. So a removal holds at once in every process,
//! a locked home still knows its browsers, and no backup or new device takes them along.

use std::{
    fmt, fs,
    path::{Path, PathBuf},
    time::{Duration, SystemTime},
};

use serde::{Deserialize, Serialize, de::DeserializeOwned};
use twohop_os::volume::sync_dir_of;
use twohop_protocol::{PersonaId, text::Name};
use twohop_storage::files;

use super::Home;
use crate::{
    Error, Result,
    base::{
        names::checked_name,
        paths::{browsers_in, if_there},
    },
};

pub const PAIRING_MINUTES: u64 = 10;
const MOST_BROWSERS: usize = 32;
const LINK: &str = "link";
const BROWSER: &str = "browser";
const PUSH: &str = "push";
/// The time of its last use is noted no more often.
const USE_NOTED_EVERY: Duration = Duration::from_secs(60);

/// What the file of a link or a browser holds.
#[derive(Serialize, Deserialize)]
struct Stored {
    name: Option<Name>,
    made_ms: u64,
    seed: [u8; 32],
}

#[derive(Clone, Serialize)]
#[non_exhaustive]
pub struct PairedBrowser {
    pub id: String,
    pub persona: PersonaId,
    pub name: Name,
    pub paired_at_ms: u64,
    pub used_at_ms: u64,
    /// Whether it has asked to be told of news.
    pub push: bool,
    #[serde(skip)]
    seed: [u8; 32],
    #[serde(skip)]
    file: PathBuf,
}

impl fmt::Debug for PairedBrowser {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "PairedBrowser({})", self.id)
    }
}

fn file_for(dir: &Path, secret: &str, kind: &str) -> PathBuf {
    dir.join(format!("{}.{kind}", blake3::Hash::from(blake3::derive_key("twohop 3 browser", secret.as_bytes()))))
}

fn read<T: DeserializeOwned>(file: &Path) -> Result<Option<T>> {
    Ok(if_there(file, fs::read(file))?.and_then(|json| serde_json::from_slice(&json).ok()))
}

fn write(file: &Path, value: &impl Serialize) -> Result<()> {
    Ok(files::write_atomically(file, &serde_json::to_vec(value).unwrap_or_default())?)
}

/// Returns whether this call was the one that removed it.
fn remove(file: &Path) -> Result<bool> {
    Ok(if_there(file, fs::remove_file(file).and_then(|()| sync_dir_of(file)))?.is_some())
}

fn files_in(dir: &Path, kind: &str) -> Result<Vec<PathBuf>> {
    let entries = if_there(dir, fs::read_dir(dir))?.into_iter().flatten().flatten();
    Ok(entries.map(|entry| entry.path()).filter(|path| path.extension().is_some_and(|it| it == kind)).collect())
}

impl PairedBrowser {
    fn load(persona: PersonaId, file: PathBuf) -> Result<Option<Self>> {
        let Some(Stored { name, made_ms, seed }) = read(&file)? else { return Ok(None) };
        let used = file.metadata().and_then(|it| it.modified()).ok();
        let used = used.and_then(|time| time.duration_since(SystemTime::UNIX_EPOCH).ok());
        Ok(Some(Self {
            id: file.file_name().unwrap_or_default().to_string_lossy().chars().take(12).collect(),
            persona,
            name: name.unwrap_or_default(),
            paired_at_ms: made_ms,
            used_at_ms: used.map_or(made_ms, |since| since.as_millis() as u64),
            push: file.with_extension(PUSH).exists(),
            seed,
            file,
        }))
    }

    pub fn is_removed(&self) -> bool {
        self.file.try_exists().is_ok_and(|exists| !exists)
    }

    /// A secret that lasts as long as the pairing, and that the browser's own secret does not give away.
    pub fn key_for(&self, purpose: &str) -> [u8; 32] {
        blake3::keyed_hash(&self.seed, purpose.as_bytes()).into()
    }

    /// As the time of its file, which unlike a write cannot bring back one that has just been removed.
    pub fn note_use(&self) {
        let (last, now) = (SystemTime::UNIX_EPOCH + Duration::from_millis(self.used_at_ms), SystemTime::now());
        if last + USE_NOTED_EVERY < now {
            fs::File::options().write(true).open(&self.file).and_then(|it| it.set_modified(now)).ok();
        }
    }

    pub fn subscription<T: DeserializeOwned>(&self) -> Result<Option<T>> {
        read(&self.file.with_extension(PUSH))
    }

    pub fn set_subscription(&self, subscription: Option<&impl Serialize>) -> Result<()> {
        let file = self.file.with_extension(PUSH);
        subscription.map(|it| write(&file, it)).transpose()?;
        if subscription.is_none() || self.is_removed() { remove(&file).map(drop) } else { Ok(()) }
    }
}

#[doc(hidden)]
impl Home {
    fn browsers_dir(&self, persona: PersonaId) -> PathBuf {
        browsers_in(self.dir(), persona)
    }

    /// Writes the file of a new secret, and returns that.
    fn new_secret(&self, persona: PersonaId, kind: &str, name: Option<Name>) -> Result<String> {
        if self.browsers(persona)?.len() >= MOST_BROWSERS {
            return Err(Error::TooManyBrowsers);
        }
        let (dir, secret) = (self.browsers_dir(persona), format!("{:032x}", rand::random::<u128>()));
        files::ensure_private_dir(&dir)?;
        let stored = Stored { name, made_ms: self.env.clock.now_ms(), seed: rand::random() };
        write(&file_for(&dir, &secret, kind), &stored).map(|()| secret)
    }

    fn open_link(&self, file: &Path) -> Result<Option<Stored>> {
        let now_ms = self.env.clock.now_ms();
        Ok(read(file)?.filter(|it: &Stored| (it.made_ms..it.made_ms + PAIRING_MINUTES * 60_000).contains(&now_ms)))
    }

    /// A code that pairs one browser with `persona`, for [`PAIRING_MINUTES`].
    pub fn new_pairing_code(&self, persona: PersonaId, name: Option<&str>) -> Result<String> {
        for file in files_in(&self.browsers_dir(persona), LINK)? {
            self.open_link(&file)?.is_none().then(|| remove(&file)).transpose()?;
        }
        self.new_secret(persona, LINK, name.map(checked_name).transpose()?)
    }

    /// Whom `code` would pair a browser with.
    pub fn persona_of_pairing(&self, code: &str) -> Result<Option<PersonaId>> {
        for persona in self.persona_ids()? {
            if self.open_link(&file_for(&self.browsers_dir(persona), code, LINK))?.is_some() {
                return Ok(Some(persona));
            }
        }
        Ok(None)
    }

    /// Uses `code` up, and returns the browser's lasting secret. A name that came with the code beats `name`.
    pub fn pair_browser(&self, persona: PersonaId, code: &str, name: Name) -> Result<Option<String>> {
        let file = file_for(&self.browsers_dir(persona), code, LINK);
        let Some(link) = self.open_link(&file)? else { return Ok(None) };
        let secret = remove(&file)?.then(|| self.new_secret(persona, BROWSER, link.name.or(Some(name)))).transpose()?;
        self.signal().notify_all_processes(self.dir());
        Ok(secret)
    }

    pub fn withdraw_pairing_code(&self, persona: PersonaId, code: &str) -> Result<()> {
        remove(&file_for(&self.browsers_dir(persona), code, LINK)).map(drop)
    }

    pub fn browser_with_secret(&self, secret: &str) -> Result<Option<PairedBrowser>> {
        let load = |persona| PairedBrowser::load(persona, file_for(&self.browsers_dir(persona), secret, BROWSER));
        self.persona_ids()?.into_iter().find_map(|persona| load(persona).transpose()).transpose()
    }

    /// Oldest first.
    pub fn browsers(&self, persona: PersonaId) -> Result<Vec<PairedBrowser>> {
        let all = files_in(&self.browsers_dir(persona), BROWSER)?.into_iter();
        let mut all =
            all.filter_map(|file| PairedBrowser::load(persona, file).transpose()).collect::<Result<Vec<_>>>()?;
        all.sort_by_key(|it| it.paired_at_ms);
        Ok(all)
    }

    pub fn all_browsers(&self) -> Result<Vec<PairedBrowser>> {
        Ok(self.persona_ids()?.into_iter().map(|it| self.browsers(it)).collect::<Result<Vec<_>>>()?.concat())
    }

    pub fn remove_browser(&self, browser: &PairedBrowser) -> Result<()> {
        remove(&browser.file)?;
        self.signal().notify_all_processes(self.dir());
        remove(&browser.file.with_extension(PUSH)).map(drop)
    }
}
