//! What unlocking costs: the prefilter, the unlock cache, and batches.

use std::{hint::black_box, time::Duration};

use blake3::{IncrementCounter, platform::Platform};
use criterion::{BenchmarkId, Criterion, Throughput, criterion_group, criterion_main};
use rand::{RngExt, SeedableRng, rngs::StdRng};
use twohop_protocol::{
    PersonaId, Secret,
    audience::{Audience, CommentPolicy},
    gate::{Context, Gate, SlotKey},
    keys::PersonaKeys,
    post::{Circles, NewPost, Outcome, Post, PostBody, unlock_batch},
    text::Text,
    unlock::{Keyring, UnlockCache},
    vouch::{FIRST_EPOCH, VouchKey},
};

const SLOTS: usize = 192;
const KEYRING: usize = 1000;
const BATCH: usize = 2048;
const AUTHOR: PersonaId = PersonaId([7; 32]);

fn vouch_keys(count: usize, rng: &mut StdRng) -> Vec<VouchKey> {
    (0..count).map(|_| VouchKey::random(PersonaId(rng.random()), FIRST_EPOCH, rng)).collect()
}

fn slot_keys(keys: &[VouchKey]) -> Vec<SlotKey> {
    keys.iter().map(VouchKey::slot_key).collect()
}

fn gate_under(keys: &[VouchKey], rng: &mut StdRng) -> (Gate, Context, Secret) {
    let (gate, secret) = Gate::new(AUTHOR, &slot_keys(keys).iter().collect::<Vec<_>>(), rng).unwrap();
    assert_eq!(gate.slot_count(), SLOTS);
    let context = gate.context(AUTHOR);
    (gate, context, secret)
}

/// The scan without SIMD: one `blake3::keyed_hash` and one probe for each key.
fn scalar_scan(keys: &[SlotKey], gate: &Gate, context: &Context) -> Option<Secret> {
    let tags = gate.tags();
    keys.iter().filter(|key| !tags.slots_of(key.tag(context)).is_empty()).find_map(|key| gate.open(context, key))
}

/// The least that a gate without tags would cost: one commitment to hash for each key and slot.
fn try_every_slot(keys: &[SlotKey], gate: &Gate, context: &Context) -> bool {
    let fresh = blake3::Hasher::new_derive_key("a commitment");
    let commitment = |slot: usize| fresh.clone().update(&[slot as u8; 32]).update(&context.0).finalize();
    keys.iter().any(|_| (0..gate.slot_count()).any(|slot| black_box(commitment(slot)) == context.0))
}

/// The worst case: no key fits, so every key is tried.
fn locked_post(c: &mut Criterion) {
    let rng = &mut StdRng::seed_from_u64(1);
    let held = vouch_keys(KEYRING, rng);
    let (keyring, keys) = (Keyring::new(&held), slot_keys(&held));
    let mut wrapped = vouch_keys(SLOTS, rng);
    let (gate, context, _) = gate_under(&wrapped, rng);
    assert_eq!(keyring.scan(&gate, &context), None);
    assert_eq!(scalar_scan(&keys, &gate, &context), None);

    // Both do reach the last key.
    wrapped[0] = held[KEYRING - 1].clone();
    let (open_gate, open_context, secret) = gate_under(&wrapped, rng);
    assert_eq!(keyring.scan(&open_gate, &open_context).unwrap().secret, secret);
    assert_eq!(scalar_scan(&keys, &open_gate, &open_context), Some(secret));

    let mut group = c.benchmark_group("locked_post");
    group.throughput(Throughput::Elements(KEYRING as u64)).sample_size(30);
    group.bench_function("prefilter", |b| b.iter(|| keyring.scan(black_box(&gate), black_box(&context))));
    group.bench_function("keyed_hash_loop", |b| b.iter(|| scalar_scan(&keys, black_box(&gate), black_box(&context))));
    group.bench_function("no_prefilter", |b| b.iter(|| try_every_slot(&keys, black_box(&gate), black_box(&context))));
    let (blocks, mut hashes) = (vec![[7; 64]; KEYRING], vec![0; 32 * KEYRING]);
    let blocks: Vec<_> = blocks.iter().collect();
    group.bench_function("bare_hash_many", |b| {
        b.iter(|| {
            Platform::detect().hash_many(
                black_box(&blocks),
                &[7; 8],
                0,
                IncrementCounter::No,
                16,
                1,
                10,
                black_box(&mut hashes),
            )
        })
    });
    let fewer = Keyring::new(&held[..150]);
    group.throughput(Throughput::Elements(150));
    group.bench_function("prefilter_150_keys", |b| {
        b.iter(|| fewer.scan(black_box(&gate), black_box(&gate.context(AUTHOR))))
    });
    group.finish();
}

fn cache_hit(c: &mut Criterion) {
    let rng = &mut StdRng::seed_from_u64(2);
    let wrapped = vouch_keys(SLOTS, rng);
    let (gate, context, secret) = gate_under(&wrapped, rng);
    let mut group = c.benchmark_group("cache_hit");
    for size in [10, KEYRING] {
        // The key that fits comes last, so a scan in place of a hit would show.
        let keyring = Keyring::new(vouch_keys(size - 1, rng).iter().chain(&wrapped[..1]));
        let cache = UnlockCache::default();
        let unlock = || cache.unlock(&keyring, AUTHOR, black_box(&gate), black_box(&context));
        for _miss_then_hit in 0..2 {
            assert_eq!(unlock().unwrap().secret, secret);
        }
        group.bench_function(BenchmarkId::new("keys", size), |b| b.iter(unlock));
        group.bench_function(BenchmarkId::new("no_cache", size), |b| {
            b.iter(|| keyring.scan(black_box(&gate), black_box(&context)))
        });
    }
    group.finish();
}

/// Posts by different authors, of which every second one opens, with an empty cache.
fn batch(c: &mut Criterion) {
    let rng = &mut StdRng::seed_from_u64(3);
    let held = vouch_keys(KEYRING, rng);
    let (keyring, known, unknown) = (Keyring::new(&held), slot_keys(&held), slot_keys(&vouch_keys(SLOTS, rng)));
    let body = PostBody::new(Audience::Fof, CommentPolicy::Fof, Text::new("word ".repeat(56)));
    let signer = PersonaKeys::from_seed(Secret::random(rng));
    let opens = |number: usize| number.is_multiple_of(2);
    let seal = |number| {
        let mut circles = Circles { friends: Vec::new(), fof: unknown.iter().collect(), era: 0 };
        if opens(number) {
            circles.fof[0] = &known[rng.random_range(0..KEYRING)];
        }
        let post = NewPost { body: body.clone(), public_replies: false, left_out: &[], circles: &circles };
        post.seal(PersonaId(rng.random()), &signer, 0, rng).unwrap()
    };
    let records: Vec<_> = (0..BATCH).map(seal).collect();
    let posts: Vec<_> = records.iter().map(|record| Post::parse(record).unwrap()).collect();

    let mut group = c.benchmark_group("batch");
    group.throughput(Throughput::Elements(BATCH as u64)).sample_size(20);
    // To rayon, zero threads means one for each core.
    for (name, threads) in [("one_thread", 1), ("all_threads", 0)] {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
        let unlock = || pool.install(|| unlock_batch(&posts, &keyring, &UnlockCache::default()));
        let outcomes = unlock();
        assert_eq!(outcomes.len(), BATCH);
        for (number, outcome) in outcomes.into_iter().enumerate() {
            match outcome {
                Outcome::Readable(read, _) => assert!(opens(number) && read == body),
                other => assert!(!opens(number) && other == Outcome::Locked),
            }
        }
        group.bench_function(name, |b| b.iter(unlock));
    }
    group.finish();
}

criterion_group! {
    name = benches;
    config = Criterion::default().warm_up_time(Duration::from_millis(500)).measurement_time(Duration::from_secs(2));
    targets = locked_post, cache_hit, batch
}
criterion_main!(benches);
