//! Reading outside JSON in little memory. As a [`Value`], it can take over a hundred times its text.

use serde::{
    Deserialize, Deserializer,
    de::{MapAccess, SeqAccess, Visitor},
};
use serde_json::Value;

use crate::{Error, Result, from_json};

/// The most names and values that are read into one [`Value`]. They take under 2 MB beside their text.
pub const MOST_PARTS: usize = 4096;

/// `Value` parses a string under this name as more JSON, which would get past the count.
const RAW_JSON_NAME: &str = "$serde_json::private::RawValue";

/// How many names and values some JSON has. Reading this checks all that reading a [`Value`] does, and keeps nothing.
pub struct Parts(usize);

impl Parts {
    pub fn are_few(&self) -> bool {
        self.0 <= MOST_PARTS
    }
}

/// For JSON that has a handful of fields if it is what it should be.
pub(crate) fn small_value(what: &'static str, text: &str) -> Result<Value> {
    if !from_json::<Parts>(what, text)?.are_few() {
        return Err(Error::malformed(what, format!("it has more than {MOST_PARTS} names and values")));
    }
    from_json(what, text)
}

impl<'de> Deserialize<'de> for Parts {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> std::result::Result<Self, D::Error> {
        deserializer.deserialize_any(Self(1))
    }
}

macro_rules! count_as_one {
    ($($visit:ident($($value:ty)?)),*) => {
        $(fn $visit<E>(self $(, _: $value)?) -> std::result::Result<Self, E> { Ok(self) })*
    };
}

impl<'de> Visitor<'de> for Parts {
    type Value = Self;

    fn expecting(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str("JSON")
    }

    count_as_one!(visit_unit(), visit_bool(bool), visit_i64(i64), visit_u64(u64), visit_f64(f64), visit_str(&str));

    fn visit_seq<A: SeqAccess<'de>>(mut self, mut items: A) -> std::result::Result<Self, A::Error> {
        while let Some(Self(parts)) = items.next_element()? {
            self.0 = self.0.saturating_add(parts);
        }
        Ok(self)
    }

    fn visit_map<A: MapAccess<'de>>(mut self, mut fields: A) -> std::result::Result<Self, A::Error> {
        while let Some((name, Self(parts))) = fields.next_entry::<String, Self>()? {
            self.0 = if name == RAW_JSON_NAME { usize::MAX } else { self.0.saturating_add(parts).saturating_add(1) };
        }
        Ok(self)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn no_value_is_built_of_too_many_parts() {
        let list = |items| format!("[{}]", vec!["0"; items].join(","));
        assert!(small_value("it", &list(MOST_PARTS - 1)).is_ok());
        assert!(small_value("it", &list(MOST_PARTS)).is_err());
        assert!(small_value("it", &format!(r#"{{"a":{}}}"#, list(MOST_PARTS - 2))).is_err());
        assert!(small_value("it", &format!(r#"{{"{RAW_JSON_NAME}":"{}"}}"#, list(MOST_PARTS))).is_err());
    }
}
