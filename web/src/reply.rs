//! What the page's script is told after a change.

use maud::Markup;
use serde::Serialize;
use twohop_app::wording::Directions;
use twohop_node::Cause;

use crate::next_steps::Browser;

/// The cause and the next step, for the user.
#[derive(Debug)]
pub struct Trouble(pub String);

pub type Result<T> = std::result::Result<T, Trouble>;

pub const NOT_FOUND: &str = "There is no such page or button; go back to the feed.";

impl From<String> for Trouble {
    /// Makes a sentence of it.
    fn from(mut words: String) -> Self {
        if let Some(first) = words.get_mut(..1) {
            first.make_ascii_uppercase();
        }
        words.extend((!words.ends_with(['.', '?'])).then_some('.'));
        Self(words)
    }
}

impl From<&str> for Trouble {
    fn from(words: &str) -> Self {
        words.to_owned().into()
    }
}

impl From<Cause> for Trouble {
    fn from(cause: Cause) -> Self {
        Browser.explain(&cause).into()
    }
}

impl From<twohop_node::Error> for Trouble {
    fn from(error: twohop_node::Error) -> Self {
        Cause::from(error).into()
    }
}

impl From<twohop_app::Error> for Trouble {
    fn from(error: twohop_app::Error) -> Self {
        Cause::from(error).into()
    }
}

/// `Reply` in `assets/node.js` reads it.
#[derive(Clone, Default, Serialize)]
pub struct Reply {
    pub notice: Option<String>,
    pub error: Option<String>,
    /// Takes the place of the open dialog.
    pub dialog: Option<String>,
    /// The open dialog stays.
    pub stays: bool,
    /// The draft has gone out.
    pub sent: bool,
    pub go: Option<String>,
    pub download: Option<String>,
    /// The part of the files that has come, from 0 to 1. The page asks again until there is none.
    pub fetched: Option<f64>,
    /// How many bytes of an upload have come, until all have.
    pub received: Option<u64>,
    /// Elements that replace those with their ids, or the row of an upload.
    pub html: Option<String>,
}

impl Reply {
    pub fn notice(words: impl Into<String>) -> Self {
        Self { notice: Some(words.into()).filter(|words| !words.is_empty()), ..Self::default() }
    }

    pub fn reworded(self, reword: impl Fn(String) -> String) -> Self {
        Self { notice: self.notice.map(&reword), error: self.error.map(&reword), ..self }
    }

    pub fn dialog(dialog: Markup) -> Self {
        Self { dialog: Some(dialog.into_string()), ..Self::default() }
    }

    pub fn go(address: String) -> Self {
        Self { go: Some(address), ..Self::default() }
    }

    pub fn html(html: Markup) -> Self {
        Self { html: Some(html.into_string()), ..Self::default() }
    }
}

impl From<Trouble> for Reply {
    fn from(Trouble(words): Trouble) -> Self {
        Self { error: Some(words), ..Self::default() }
    }
}

/// The node's calls block.
pub async fn blocking<T: Send + 'static>(work: impl FnOnce() -> Result<T> + Send + 'static) -> Result<T> {
    tokio::task::spawn_blocking(work).await.unwrap_or_else(|_| Err("That failed inside twohop; try again.".into()))
}
