//! Reading a batch of posts from JSON Lines.

use std::path::{Path, PathBuf};

use serde::Deserialize;
use serde_json::{Map, Value};
use twohop_formats::json::{MOST_PARTS, Parts};
use twohop_protocol::{TribeId, audience::CommentPolicy, text::Text};

use super::{
    files::new::{Found, NewFile},
    metadata::{Cleaning, Metadata},
    polls::NewPoll,
    posting::{Draft, To},
};
use crate::{
    Error, Node, Result,
    base::input::{self, Readers},
};

const MOST_IN_BATCH: usize = 1_000_000;
/// Twice the longest text and descriptions of a post, even with all that is not ASCII escaped.
const MOST_LINE_BYTES: usize = 8 << 20;

/// What the lines of a batch are read against.
struct Surroundings<'a> {
    find_tribe: &'a dyn Fn(&str) -> Result<TribeId>,
    /// The folder of the batch's own file.
    folder: &'a Path,
    metadata: Metadata,
    now_ms: u64,
}

#[derive(Deserialize)]
#[serde(untagged, deny_unknown_fields)]
enum Attach {
    Path(PathBuf),
    Described { path: PathBuf, alt: Option<String> },
}

#[derive(Deserialize)]
#[serde(untagged, deny_unknown_fields)]
enum PollField {
    Options(Vec<String>),
    Whole {
        options: Vec<String>,
        #[serde(default, alias = "multiple")]
        is_multiple: bool,
    },
}

type Refusable<T> = std::result::Result<T, String>;

impl Surroundings<'_> {
    fn files(&self, attach: Value) -> Refusable<Vec<NewFile>> {
        let each = if let Value::Array(each) = attach { each } else { vec![attach] };
        let mut files = Vec::new();
        for value in each {
            let (path, mut alt) = match Attach::deserialize(value) {
                Ok(Attach::Path(path)) => (path, None),
                Ok(Attach::Described { path, alt }) => (path, alt),
                Err(_) => return Err(r#""attach" takes paths, or objects like {"path": "…", "alt": "…"}"#.into()),
            };
            for path in Found::at(&self.locate(&path)?).map_err(|error| error.to_string())?.files {
                if self.metadata != Metadata::Keep {
                    Cleaning::of(&path).map_err(|error| error.to_string())?;
                }
                files.push(NewFile {
                    alt: alt.take().unwrap_or_default(),
                    metadata: self.metadata,
                    ..NewFile::new(path)
                });
            }
        }
        Ok(files)
    }

    /// Beside the batch, or else from the current folder. Guessing between two could send the wrong photo.
    fn locate(&self, path: &Path) -> Refusable<PathBuf> {
        let name = input::one_line(&path.to_string_lossy());
        match [&self.folder.join(path), path].map(|it| it.canonicalize().ok().filter(|_| !name.is_empty())) {
            [Some(one), Some(other)] if one != other => {
                Err(format!("there is a \"{name}\" beside the batch, and another in the current folder"))
            }
            [Some(_), _] => Ok(self.folder.join(path)),
            [None, Some(_)] => Ok(path.to_owned()),
            [None, None] => Err(format!("there is no file \"{name}\"")),
        }
    }
}

fn poll(value: Value) -> Refusable<NewPoll> {
    match PollField::deserialize(value) {
        Ok(PollField::Options(options)) => Ok(NewPoll { options, is_multiple: false }),
        Ok(PollField::Whole { options, is_multiple }) => Ok(NewPoll { options, is_multiple }),
        Err(_) => Err(r#""poll" takes a list of options, or {"options": […], "is_multiple": true}"#.into()),
    }
}

/// What can be no post is refused before it is parsed, which can take a hundred times its size.
fn fields_of(line: &str) -> Refusable<Map<String, Value>> {
    if line.starts_with('[') {
        return Err("this is a JSON array, but a batch is one object on each line".into());
    }
    if !line.starts_with('{') {
        return Err("not a JSON object".into());
    }
    if line.len() > MOST_LINE_BYTES {
        return Err(format!("it has {} bytes, over the limit of {MOST_LINE_BYTES} for one post", line.len()));
    }
    let malformed = |error: serde_json::Error| format!("not a JSON object (column {})", error.column());
    if !serde_json::from_str::<Parts>(line).map_err(malformed)?.are_few() {
        return Err(format!("it has more than {MOST_PARTS} names and values, which no post has"));
    }
    serde_json::from_str(line).map_err(malformed)
}

/// Other programs write a whole number as `1.6e12`, or in quotes.
fn milliseconds(value: &Value) -> Refusable<u64> {
    let number = value.as_f64().or_else(|| value.as_str()?.trim().parse().ok());
    number
        .filter(|it| *it >= 0.0)
        .map(|it| it as u64)
        .ok_or(r#""created_at_ms" must be milliseconds since 1970"#.into())
}

impl Node {
    /// Reads JSON Lines of `{text, to, comments, attach, poll, created_at_ms}`. Whatever a line leaves out comes from `template`.
    /// Paths may start from `folder`.
    #[doc(hidden)]
    pub fn parse_batch(&self, lines: &str, template: &Draft, folder: &Path, metadata: Metadata) -> Result<Vec<Draft>> {
        let find_tribe = &|name: &str| self.resolve_tribe(name);
        Draft::parse_lines(lines, template, &Surroundings { find_tribe, folder, metadata, now_ms: self.now_ms() })
    }
}

impl Draft {
    fn parse_lines(lines: &str, template: &Self, around: &Surroundings<'_>) -> Result<Vec<Self>> {
        // Joined files keep the byte-order mark of each part.
        let lines = lines.lines().map(|line| line.trim_start_matches('\u{feff}').trim());
        let numbered = (1..).zip(lines).filter(|(_, line)| !line.is_empty());
        if let Some((line, _)) = numbered.clone().nth(MOST_IN_BATCH) {
            return Err(Error::Batch { line, cause: format!("a batch holds at most {MOST_IN_BATCH} posts") });
        }
        let draft = |(line, text), around: &Surroundings<'_>| {
            template.clone().filled_from(text, around).map_err(|cause| Error::Batch { line, cause })
        };
        // A draft can take twenty times its line, so none is kept until all have passed. That pass opens no file.
        let trial = Surroundings { metadata: Metadata::Keep, ..*around };
        numbered.clone().try_for_each(|line| draft(line, &trial).map(drop))?;
        let drafts = numbered.map(|line| draft(line, around)).collect::<Result<Vec<_>>>()?;
        if drafts.is_empty() { Err(Error::Empty("batch")) } else { Ok(drafts) }
    }

    fn filled_from(mut self, line: &str, around: &Surroundings<'_>) -> Refusable<Self> {
        let fields = fields_of(line)?;
        let has_text = fields.keys().any(|field| field.trim().eq_ignore_ascii_case("text"));
        for (field, value) in fields {
            // A misspelt "to" must not fall back to a wider audience, so no field is ignored.
            match (field.trim().to_ascii_lowercase().as_str(), value) {
                ("text", Value::String(text)) => self.text = Text::new(text),
                ("to", Value::String(word)) => {
                    self.to = match word.parse()? {
                        Readers::ByVouch(audience) => To::Wall(audience),
                        Readers::Tribe(name) => {
                            To::Tribe((around.find_tribe)(&name).map_err(|error| error.to_string())?)
                        }
                    }
                }
                ("comments", Value::String(word)) => self.comments = Some(input::choose(&word, &CommentPolicy::ALL)?),
                ("to" | "comments" | "attach" | "poll" | "created_at_ms", Value::Null) => {}
                ("poll", value) => self.poll = Some(poll(value)?),
                ("attach", value) => self.files = around.files(value)?,
                ("created_at_ms", value) => self.created_at_ms = Some(milliseconds(&value)?),
                ("text" | "to" | "comments", _) => {
                    return Err(format!("\"{}\" must be a string", field.trim()));
                }
                _ => return Err(format!("the field \"{}\" is unknown", input::one_line(&field))),
            }
        }
        if !has_text && self.files.is_empty() {
            return Err("the field \"text\" is missing".into());
        }
        self.check(around.now_ms).map(|()| self).map_err(|error| error.to_string())
    }
}
