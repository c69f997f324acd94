//! The one encoding: postcard.

use serde::{Deserialize, Serialize};

use crate::Error;

pub(crate) fn encode<T: Serialize + ?Sized>(value: &T) -> Vec<u8> {
    postcard::to_stdvec(value).expect("protocol types always encode")
}

/// Filled with zeros to its [`size_class`]. It is sized once, so that no copy is left in freed memory.
pub(crate) fn encode_padded(value: &impl Serialize, smallest: usize) -> Vec<u8> {
    let size = postcard::serialize_with_flavor(value, postcard::ser_flavors::Size::default());
    let mut padded = vec![0; size_class(size.expect("protocol types always encode"), smallest)];
    postcard::to_slice(value, &mut padded).expect("it has just been measured");
    padded
}

/// Ignores what follows the value: padding, or fields from a later version.
pub(crate) fn decode<'a, T: Deserialize<'a>>(what: &'static str, bytes: &'a [u8]) -> Result<T, Error> {
    postcard::from_bytes(bytes).map_err(|_| Error::Malformed(what))
}

/// A value, and the fields that a later version put after it. Padding, or nothing at all, reads as their default.
pub(crate) fn decode_extended<'a, T: Deserialize<'a>, E: Deserialize<'a> + Default>(
    what: &'static str,
    bytes: &'a [u8],
) -> Result<(T, E), Error> {
    let (value, rest) = postcard::take_from_bytes(bytes).map_err(|_| Error::Malformed(what))?;
    Ok((value, postcard::from_bytes(rest).unwrap_or_default()))
}

/// The last field of a value, which older records lack. One that does not decode counts as missing.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Trailing<T>(pub Option<T>);

impl<T> Default for Trailing<T> {
    fn default() -> Self {
        Self(None)
    }
}

impl<T: Serialize> Serialize for Trailing<T> {
    fn serialize<S: serde::Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        match &self.0 {
            Some(value) => value.serialize(serializer),
            None => serializer.serialize_unit(),
        }
    }
}

impl<'a, T: Deserialize<'a>> Deserialize<'a> for Trailing<T> {
    fn deserialize<D: serde::Deserializer<'a>>(deserializer: D) -> Result<Self, D::Error> {
        Ok(Self(T::deserialize(deserializer).ok()))
    }
}

/// Hashes fixed-length or self-delimiting parts under a domain of their own.
pub(crate) fn derive(domain: &'static str, parts: &[&[u8]]) -> [u8; 32] {
    let mut hasher = blake3::Hasher::new_derive_key(domain);
    for part in parts {
        hasher.update(part);
    }
    hasher.finalize().into()
}

/// Rounds up along 32, 48, 64, 96, 128, 192, …, or to a power of two below that.
pub(crate) fn size_class(size: usize, smallest: usize) -> usize {
    let power = size.max(smallest).next_power_of_two();
    let between = power / 4 * 3;
    if power > 32 && between >= size.max(smallest) { between } else { power }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn size_classes_follow_the_ladder() {
        let mut classes: Vec<_> = (0..=200).map(|size| size_class(size, 8)).collect();
        classes.dedup();
        assert_eq!(classes, [8, 16, 32, 48, 64, 96, 128, 192, 256]);
        assert_eq!(size_class(1, 256), 256);
    }
}
