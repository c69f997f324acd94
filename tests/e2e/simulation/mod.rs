//! Real nodes with several devices each, old backups, wrong clocks, tribes, blocks, thefts and recoveries, held against a model.
//!
//! `SEED`, `SEEDS`, `ROUNDS` and `STEPS` in the environment make other or longer runs, and `SKIP` shorter ones.

mod announcers;
mod checks;
mod deciding;
mod device;
mod hearing;
mod holding;
mod key_changes;
pub mod keyholder;
mod mishaps;
mod model;
mod rounds;
mod steps;
mod themes;
mod tribes;
mod view;
mod voting;
mod world;
mod writing;

use twohop_node::RecordId;

use self::{themes::Theme, world::World};
use crate::support::world::setting;

/// Returns the faults, and the ids of all records written, which are hashes over every key and nonce.
async fn run(seed: u64, rounds: u64, steps: u64) -> (Vec<String>, Vec<RecordId>) {
    println!("SEED={seed}, which dwells on {:?}", Theme::of(seed));
    let skipped = std::env::var("SKIP").unwrap_or_default();
    let mut world = World::new(seed).await;
    world.set_up().await.unwrap();
    for round in 0..rounds {
        match round % 2 {
            _ if world.is_over => break,
            0 => world.eventful_round(steps, |step| skipped.split(',').any(|it| it == step)).await,
            _ => world.probing_round().await,
        }
    }
    world.check_quantum_leaks();
    let faults = world.faults.take();
    for device in &mut world.devices {
        device.switch_off().await;
    }
    if !faults.is_empty() && setting("KEEP", 0) > 0 {
        for number in 0..world.devices.len() {
            let name = world.name_of(number);
            println!("{name} is kept in {}", world.devices[number].keep().display());
        }
    }
    let ids = Vec::from_iter(world.ledger.entries.iter().map(|entry| entry.record.id()));
    let hash = blake3::hash(&Vec::from_iter(ids.iter().flat_map(|id| id.0)));
    println!(
        "SEED={seed} ends: {} faults, {} devices, {} records, {hash}",
        faults.len(),
        world.devices.len(),
        ids.len()
    );
    (faults.into_iter().map(|fault| format!("SEED={seed} {fault}")).collect(), ids)
}

#[tokio::test(flavor = "multi_thread")]
async fn nothing_leaks_and_nothing_is_lost() {
    let mut faults = Vec::new();
    for seed in (setting("SEED", 1)..).take(setting("SEEDS", 2) as usize) {
        faults.extend(run(seed, setting("ROUNDS", 2), setting("STEPS", 70)).await.0);
    }
    assert!(faults.is_empty(), "{faults:#?}");
}

#[tokio::test(flavor = "multi_thread")]
async fn a_seed_replays_its_run_with_the_same_keys() {
    let seed = setting("SEED", 1) + 20;
    assert_eq!(run(seed, 1, 30).await, run(seed, 1, 30).await);
}
