//! Every order of up to six steps on Ann's three devices, decided by the real rules and judged by an oracle.
//!
//! Bo is her friend and always on, Cy is in Bo's circle, and Eve is the one whom Ann makes up her mind about.

mod device;
mod oracle;
mod world;

use std::collections::HashSet;

use self::{
    device::Flaw,
    world::{Step, World},
};

const MOST_STEPS: usize = 6;

#[derive(Debug)]
struct Failure {
    fault: &'static str,
    starts_vouched: bool,
    steps: Vec<Step>,
}

/// Returns how many steps it has tried, or a shortest history that ends in a fault.
fn search(flaw: Option<Flaw>) -> Result<usize, Failure> {
    let mut level = Vec::from([true, false].map(|it| (World::new(it, flaw), it, Vec::new())));
    let mut seen = HashSet::new();
    let mut tried = 0;
    for length in 1..=MOST_STEPS {
        for (world, starts_vouched, before) in std::mem::take(&mut level) {
            for step in world.steps() {
                tried += 1;
                let steps = || [&before[..], &[step]].concat();
                let next = world.after(step).map_err(|fault| Failure { fault, starts_vouched, steps: steps() })?;
                if length < MOST_STEPS && seen.insert(next.digest()) {
                    level.push((next, starts_vouched, steps()));
                }
            }
        }
    }
    Ok(tried)
}

#[test]
fn no_order_of_six_steps_leaks_or_loses() {
    match search(None) {
        Ok(tried) => println!("{tried} steps tried"),
        Err(Failure { fault, starts_vouched, steps }) => {
            panic!("{fault}: {steps:?}, vouched at first: {starts_vouched}")
        }
    }
}

#[test]
fn each_broken_rule_is_found() {
    for (flaw, expected) in [
        (Flaw::CountersDecide, oracle::EVE_GETS_A_KEY),
        (Flaw::OnlyKnownGrantsCount, oracle::EVE_READS),
        (Flaw::PushBeforePull, oracle::EVE_READS),
        (Flaw::StalePostsAreSent, oracle::EVE_READS),
        (Flaw::GrantsAreNeverDropped, oracle::EVE_GETS_A_KEY),
        (Flaw::NewDefaultIsIgnored, oracle::CY_READS),
        (Flaw::NewKeysAreNotGranted, oracle::EVE_MISSES),
        (Flaw::WithdrawnPostsAreDropped, oracle::POST_IS_LOST),
    ] {
        let failure = search(Some(flaw)).expect_err(&format!("{flaw:?} went unnoticed"));
        println!("{flaw:?}: {failure:?}");
        assert_eq!(failure.fault, expected, "{flaw:?}: {failure:?}");
    }
}
