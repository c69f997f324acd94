//! Reading a batch of posts from JSON Lines.

use serde_json::Value;
use twohop_protocol::{TribeId, audience::CommentPolicy, text::Text};

use super::posting::{Draft, To};
use crate::{
    Error, Node, Result,
    base::input::{self, Readers},
};

const MOST_IN_BATCH: usize = 1_000_000;

type FindTribe<'a> = &'a dyn Fn(&str) -> Result<TribeId>;

impl Node {
    /// [`Draft::parse_batch`], in which `to` may also be `tribe:NAME`.
    #[doc(hidden)]
    pub fn parse_batch(&self, lines: &str, template: &Draft) -> Result<Vec<Draft>> {
        Draft::parse_lines(lines, template, &|name| self.resolve_tribe(name))
    }
}

impl Draft {
    /// Reads JSON Lines of `{text, to}`. Whatever a line leaves out comes from `template`.
    pub fn parse_batch(lines: &str, template: &Self) -> Result<Vec<Self>> {
        Self::parse_lines(lines, template, &|name| Err(Error::UnknownTribe(name.into())))
    }

    fn parse_lines(lines: &str, template: &Self, find_tribe: FindTribe<'_>) -> Result<Vec<Self>> {
        let mut drafts = Vec::new();
        for (index, line) in lines.lines().enumerate() {
            // Joined files keep the byte-order mark of each part.
            let line = line.trim_start_matches('\u{feff}').trim();
            let refuse = |cause| Error::Batch { line: index + 1, cause };
            if drafts.len() == MOST_IN_BATCH {
                return Err(refuse(format!("a batch holds at most {MOST_IN_BATCH} posts")));
            }
            if !line.is_empty() {
                drafts.push(template.clone().filled_from(line, find_tribe).map_err(refuse)?);
            }
        }
        if drafts.is_empty() { Err(Error::Empty("batch")) } else { Ok(drafts) }
    }

    fn filled_from(mut self, line: &str, find_tribe: FindTribe<'_>) -> std::result::Result<Self, String> {
        let fields = match serde_json::from_str(line) {
            Ok(Value::Object(fields)) => fields,
            Ok(_) => return Err("not a JSON object".into()),
            Err(error) => return Err(format!("not a JSON object (column {})", error.column())),
        };
        let has_text = fields.keys().any(|field| field.trim().eq_ignore_ascii_case("text"));
        for (field, value) in fields {
            // A misspelt "to" must not fall back to a wider audience, so no field is ignored.
            match (field.trim().to_ascii_lowercase().as_str(), value) {
                ("text", Value::String(text)) => self.text = Text::new(text),
                ("to", Value::String(word)) => {
                    self.to = match word.parse()? {
                        Readers::ByVouch(audience) => To::Wall(audience),
                        Readers::Tribe(name) => To::Tribe(find_tribe(&name).map_err(|error| error.to_string())?),
                    }
                }
                ("comments", Value::String(word)) => self.comments = Some(input::choose(&word, &CommentPolicy::ALL)?),
                ("to" | "comments", Value::Null) => {}
                ("text" | "to" | "comments", _) => {
                    return Err(format!("\"{}\" must be a string", field.trim()));
                }
                _ => return Err(format!("the field \"{}\" is unknown", input::one_line(&field))),
            }
        }
        if !has_text {
            return Err("the field \"text\" is missing".into());
        }
        self.check().map(|()| self).map_err(|error| error.to_string())
    }
}
