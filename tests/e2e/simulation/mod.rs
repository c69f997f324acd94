//! Real nodes with several devices each, old backups, keepers, tribes, blocks, thefts and recoveries, held against a model.
//!
//! `SEED`, `SEEDS`, `ROUNDS` and `STEPS` in the environment make other or longer runs.

mod announcers;
mod checks;
mod deciding;
mod device;
pub mod keyholder;
mod mishaps;
mod model;
mod rounds;
mod world;
mod writing;

use twohop_node::RecordId;

use self::world::World;
use crate::support::world::setting;

/// Returns the ids of all records written, which are hashes over every key and nonce.
async fn run(seed: u64, rounds: u64, steps: u64) -> Vec<RecordId> {
    println!("SEED={seed}");
    let mut world = World::new(seed).await;
    world.set_up().await.unwrap();
    world.probing_round().await;
    for _ in 0..rounds {
        world.eventful_round(steps).await;
        world.probing_round().await;
    }
    for device in &mut world.devices {
        device.switch_off().await;
    }
    let ids: Vec<_> = world.records.iter().map(|record| record.id()).collect();
    let bytes: Vec<_> = ids.iter().flat_map(|id| id.0).collect();
    println!("SEED={seed} holds: {} devices, {} records, {}", world.devices.len(), ids.len(), blake3::hash(&bytes));
    ids
}

#[tokio::test(flavor = "multi_thread")]
async fn nothing_leaks_and_nothing_is_lost() {
    for seed in (setting("SEED", 1)..).take(setting("SEEDS", 3) as usize) {
        run(seed, setting("ROUNDS", 3), setting("STEPS", 50)).await;
    }
}

#[tokio::test(flavor = "multi_thread")]
async fn a_seed_replays_its_run_with_the_same_keys() {
    let seed = setting("SEED", 1) + 20;
    assert_eq!(run(seed, 2, 50).await, run(seed, 2, 50).await);
}
