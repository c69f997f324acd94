//! The SIMD scan for the keys whose tag appears in a gate.

use std::ops::ControlFlow;

use blake3::{
    IncrementCounter,
    platform::{Platform, words_from_le_bytes_32},
};

use crate::gate::{Context, SlotKey, Tag, Tags};

/// Keys hashed per call: a whole number of SIMD lanes on every CPU.
const BATCH: usize = 64;
/// Spare lanes cost nothing, and leftovers one by one would.
const LANES: usize = 16;

/// The only use of blake3's hidden API. A 64-byte input is a whole chunk and
/// the root, so with these flags each output equals `keyed_hash(context, block)`.
fn hash_blocks(context: &Context, blocks: &[&[u8; 64]], hashes: &mut [[u8; 32]]) {
    const CHUNK_START: u8 = 1 << 0;
    const CHUNK_END: u8 = 1 << 1;
    const ROOT: u8 = 1 << 3;
    const KEYED_HASH: u8 = 1 << 4;
    Platform::detect().hash_many(
        blocks,
        &words_from_le_bytes_32(&context.0),
        0,
        IncrementCounter::No,
        KEYED_HASH,
        CHUNK_START,
        CHUNK_END | ROOT,
        hashes.as_flattened_mut(),
    );
}

/// One bit for each 14-bit tag prefix. It spares nearly every key the binary search.
struct Sieve([u64; 256]);

impl Sieve {
    fn of(tags: Tags<'_>) -> Self {
        let mut words = [0; 256];
        for tag in tags.0 {
            words[usize::from(tag[1])] |= 1 << (tag[2] % 64);
        }
        Self(words)
    }

    fn may_hold(&self, tag: Tag) -> bool {
        self.0[usize::from(tag[1])] & (1 << (tag[2] % 64)) != 0
    }
}

/// Calls `candidate` with the index of each key whose tag is among `tags`, until it breaks.
pub(crate) fn scan<T>(
    keys: &[SlotKey],
    context: &Context,
    tags: Tags<'_>,
    mut candidate: impl FnMut(usize) -> ControlFlow<T>,
) -> Option<T> {
    // Filling the sieve costs more than searching for a handful of tags.
    let sieve = (keys.len() * 8 > tags.0.len()).then(|| Sieve::of(tags));
    let mut hashes = [[0; 32]; BATCH];
    let mut blocks = [&[0; 64]; BATCH];
    for (number, batch) in keys.chunks(BATCH).enumerate() {
        for (block, key) in blocks.iter_mut().zip(batch) {
            *block = &key.tag_block;
        }
        let filled = if batch.len() > 2 { batch.len().next_multiple_of(LANES) } else { batch.len() };
        hash_blocks(context, &blocks[..filled], &mut hashes[..filled]);
        for (at, &[a, b, c, d, ..]) in hashes[..batch.len()].iter().enumerate() {
            let tag = [a, b, c, d];
            if sieve.as_ref().is_none_or(|sieve| sieve.may_hold(tag))
                && !tags.slots_of(tag).is_empty()
                && let ControlFlow::Break(found) = candidate(number * BATCH + at)
            {
                return Some(found);
            }
        }
    }
    None
}

#[cfg(test)]
mod tests {
    use rand::RngExt;

    use super::*;
    use crate::{
        PersonaId,
        gate::Gate,
        secret::random_bytes,
        testkit::{rng, slot_keys},
    };

    #[test]
    fn every_lane_equals_keyed_hash() {
        let rng = &mut rng();
        for count in 0..=BATCH {
            let context = Context(random_bytes(rng));
            let blocks: Vec<[u8; 64]> = (0..count).map(|_| random_bytes(rng)).collect();
            let mut hashes = vec![[0; 32]; count];
            hash_blocks(&context, &blocks.iter().collect::<Vec<_>>(), &mut hashes);
            for (block, hash) in blocks.iter().zip(hashes) {
                assert_eq!(blake3::keyed_hash(&context.0, block), hash);
            }
        }
    }

    #[test]
    fn a_scan_finds_exactly_the_wrapped_keys() {
        let (rng, author) = (&mut rng(), PersonaId([1; 32]));
        let keys = slot_keys(300, rng);
        for _ in 0..200 {
            let wrapped: Vec<usize> = (0..keys.len()).filter(|_| rng.random_bool(0.3)).collect();
            let (gate, _) = Gate::new(author, &wrapped.iter().map(|&at| &keys[at]).collect::<Vec<_>>(), rng).unwrap();
            let held = rng.random_range(0..=keys.len());
            let mut found = Vec::new();
            scan::<()>(&keys[..held], &gate.context(author), gate.tags(), |at| {
                found.push(at);
                ControlFlow::Continue(())
            });
            assert_eq!(found, wrapped.into_iter().filter(|&at| at < held).collect::<Vec<_>>());
        }
    }
}
