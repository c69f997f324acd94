//! The RFC 8785 form of a JSON text, in a few times its size.
//!
//! The library spells each string and number. Objects are sorted here, since it takes 200 bytes for each member.

use serde::{
    Deserializer, Serialize,
    de::{self, DeserializeSeed, MapAccess, SeqAccess, Visitor},
};
use serde_json::value::RawValue;

use crate::{Error, from_json, json::Parts, quoted};

const WHAT: &str = "the JSON payload";

/// Refuses an object that has a name twice, since readers disagree on which of the two counts.
pub(crate) fn canonical(payload: &str) -> crate::Result<Vec<u8>> {
    // The writer reads each member as a text of its own, so it would neither limit the depth nor know an error's line.
    from_json::<Parts>(WHAT, payload)?;
    let mut writer = Writer { written: Vec::with_capacity(payload.len()), repeated_name: None };
    match (writer.json(payload), writer.repeated_name) {
        (Ok(()), _) => Ok(writer.written),
        (Err(_), Some(name)) => Err(Error::malformed(WHAT, format!("an object has one name twice: {name}"))),
        (Err(_), None) => Err(Error::UnsealableNumber),
    }
}

struct Writer {
    written: Vec<u8>,
    repeated_name: Option<String>,
}

impl Writer {
    fn json(&mut self, text: &str) -> serde_json::Result<()> {
        self.deserialize(&mut serde_json::Deserializer::from_str(text))
    }

    fn scalar<E: de::Error>(&mut self, value: impl Serialize) -> Result<(), E> {
        serde_json_canonicalizer::to_writer(&value, &mut self.written).map_err(E::custom)
    }

    /// Every item is written with a comma after it, which the last one loses here.
    fn close(&mut self, bracket: u8) {
        self.written.pop_if(|last| *last == b',');
        self.written.push(bracket);
    }
}

impl<'de> DeserializeSeed<'de> for &mut Writer {
    type Value = ();

    fn deserialize<D: Deserializer<'de>>(self, deserializer: D) -> Result<(), D::Error> {
        deserializer.deserialize_any(self)
    }
}

macro_rules! write_scalars {
    ($($visit:ident($type:ty)),*) => {
        $(fn $visit<E: de::Error>(self, value: $type) -> Result<(), E> { self.scalar(value) })*
    };
}

impl<'de> Visitor<'de> for &mut Writer {
    type Value = ();

    fn expecting(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str("JSON")
    }

    write_scalars!(visit_bool(bool), visit_i64(i64), visit_u64(u64), visit_f64(f64), visit_str(&str));

    fn visit_unit<E: de::Error>(self) -> Result<(), E> {
        self.scalar(())
    }

    fn visit_seq<A: SeqAccess<'de>>(self, mut items: A) -> Result<(), A::Error> {
        self.written.push(b'[');
        while items.next_element_seed(&mut *self)?.is_some() {
            self.written.push(b',');
        }
        self.close(b']');
        Ok(())
    }

    fn visit_map<A: MapAccess<'de>>(self, mut fields: A) -> Result<(), A::Error> {
        // All names share one string, and the values stay in the payload, so a member takes 24 bytes.
        let (mut names, mut members) = (String::new(), Vec::new());
        while let Some((name, value)) = fields.next_entry::<String, &RawValue>()? {
            let start = names.len() as u32;
            names += &name;
            members.push((start..u32::try_from(names.len()).map_err(de::Error::custom)?, value));
        }
        let name_at = |range: &std::ops::Range<u32>| &names[range.start as usize..range.end as usize];
        members.sort_unstable_by(|(a, _), (b, _)| name_at(a).encode_utf16().cmp(name_at(b).encode_utf16()));
        if let Some(pair) = members.windows(2).find(|pair| name_at(&pair[0].0) == name_at(&pair[1].0)) {
            self.repeated_name = Some(quoted(name_at(&pair[0].0)));
            return Err(de::Error::custom("a repeated name"));
        }
        self.written.push(b'{');
        for (name, value) in members {
            self.scalar::<A::Error>(name_at(&name))?;
            self.written.push(b':');
            self.json(value.get()).map_err(de::Error::custom)?;
            self.written.push(b',');
        }
        self.close(b'}');
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use rand::{RngExt, SeedableRng, rngs::StdRng, seq::IndexedRandom};

    use super::*;

    /// No two spell the same character. The last ones sort differently in UTF-8 and in UTF-16.
    const LETTERS: [&str; 14] = [
        "a",
        "B",
        "1",
        ",",
        " ",
        r"\u0062",
        r"\n",
        r#"\""#,
        r"\\",
        r"\/",
        r"\u0000",
        "\u{fb33}",
        "😀",
        r"\ud83d\ude01",
    ];
    const SCALARS: &str = "null true false 0 -0 -0.0 1.0 10 1E2 1e20 1e21 1e-6 1e-7 5e-324 1e-999 0.10 \
        9007199254740993 18446744073709551615 18446744073709551616 -9223372036854775808 333333333.33333329";

    fn string(rng: &mut StdRng) -> String {
        format!("\"{}\"", String::from_iter((0..rng.random_range(0..4)).map(|_| *LETTERS.choose(rng).unwrap())))
    }

    fn json(depth: usize, rng: &mut StdRng) -> String {
        let length = rng.random_range(0..6);
        match rng.random_range(0..if depth == 0 { 3 } else { 7 }) {
            0 => string(rng),
            1 => Vec::from_iter(SCALARS.split(' ')).choose(rng).unwrap().to_string(),
            2 => format!("{}e{}", rng.random::<i64>(), rng.random_range(-40..20)),
            3 => format!("[ {}]", Vec::from_iter((0..length).map(|_| json(depth - 1, rng))).join(" ,")),
            _ => {
                let mut seen = std::collections::HashSet::new();
                let names = Vec::from_iter((0..length).map(|_| string(rng)).filter(|name| seen.insert(name.clone())));
                let members = names.iter().map(|name| format!("{name} : {}", json(depth - 1, rng)));
                format!("{{{}\n}}", Vec::from_iter(members).join(",\t"))
            }
        }
    }

    #[test]
    fn the_form_is_the_one_that_the_library_makes_of_a_whole_value() {
        let rng = &mut StdRng::seed_from_u64(1);
        for _ in 0..5000 {
            let text = json(4, rng);
            let expected = serde_json_canonicalizer::pipe(&text).unwrap();
            assert_eq!(String::from_utf8(canonical(&text).unwrap()).unwrap(), expected, "{text}");
        }
    }

    #[test]
    fn a_repeated_name_is_refused_at_any_depth_and_in_any_spelling() {
        for text in [r#"{"a":1,"b":2,"a":1}"#, r#"[{"x":[{"a":1,"\u0061":2}]}]"#] {
            assert!(canonical(text).unwrap_err().to_string().ends_with(r#"one name twice: "a""#));
        }
    }

    #[test]
    fn what_is_no_value_is_refused_inside_an_object_too() {
        let deep = format!("{}0{}", r#"{"a":"#.repeat(100_000), "}".repeat(100_000));
        for text in [&deep, r#"{"a":1e999}"#, r#"{"a":"\ud800"}"#, r#"{"a":1} 2"#, ""] {
            assert!(matches!(canonical(text), Err(Error::Malformed { .. })));
        }
    }

    #[test]
    fn a_name_that_is_special_to_the_parser_is_sealed_like_any_other() {
        let text = r#"{"$serde_json::private::RawValue":"1"}"#;
        assert_eq!(canonical(text).unwrap(), text.as_bytes());
    }
}
