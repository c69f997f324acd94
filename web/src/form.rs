//! The fields of a form or of an address.

use std::str::FromStr;

use crate::reply::{NOT_FOUND, Result};

/// The longest text and the longest descriptions fit, with each byte escaped. So does a draft that is somewhat over.
pub const MOST_BYTES: usize = 8 << 20;

#[derive(Default)]
pub struct Fields(Vec<(String, String)>);

impl Fields {
    pub fn parse(encoded: &[u8]) -> Self {
        Self(url::form_urlencoded::parse(encoded).into_owned().collect())
    }

    pub fn all<'a>(&'a self, name: &'a str) -> impl Iterator<Item = &'a str> {
        self.0.iter().filter(move |(key, _)| key == name).map(|(_, value)| value.as_str())
    }

    /// Empty if it is missing.
    pub fn text<'a>(&'a self, name: &'a str) -> &'a str {
        self.all(name).next().unwrap_or_default()
    }

    pub fn has(&self, name: &str) -> bool {
        self.all(name).next().is_some()
    }

    pub fn optional<T: FromStr>(&self, name: &str) -> Result<Option<T>> {
        self.all(name).next().map(parse).transpose()
    }

    pub fn list<T: FromStr>(&self, name: &str) -> Result<Vec<T>> {
        self.all(name).map(parse).collect()
    }
}

pub fn parse<T: FromStr>(word: &str) -> Result<T> {
    word.parse().map_err(|_| NOT_FOUND.into())
}
