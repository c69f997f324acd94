//! Who read or missed whose message.

use std::fmt;

use serde::Serialize;

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize)]
#[serde(rename_all = "lowercase")]
pub enum Kind {
    Post,
    Comment,
}

impl fmt::Display for Kind {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(if *self == Self::Post { "post" } else { "comment" })
    }
}

/// One reader of one message, by the graph's names.
#[derive(Debug, Clone, PartialEq, Eq, Serialize)]
pub struct Pair {
    pub reader: String,
    pub writer: String,
    pub kind: Kind,
}
