//! Bounding the memory of all the pictures that are being drawn at once.

use parking_lot::{Condvar, Mutex, MutexGuard};

/// A picture that needs more than this is drawn alone.
const BUDGET: u64 = 768 << 20;

pub(crate) static GATE: Gate = Gate::new();

pub(crate) struct Gate {
    queue: Mutex<()>,
    taken: Mutex<u64>,
    freed: Condvar,
}

/// The head of the queue. Its holder may read a file to learn what it needs, so only one file waits in memory.
pub(crate) struct Turn<'a> {
    gate: &'a Gate,
    _first: MutexGuard<'a, ()>,
}

/// A share of the budget, until it is dropped.
pub(crate) struct Room<'a> {
    gate: &'a Gate,
    bytes: u64,
}

impl Gate {
    const fn new() -> Self {
        Self { queue: Mutex::new(()), taken: Mutex::new(0), freed: Condvar::new() }
    }

    pub fn turn(&self) -> Turn<'_> {
        Turn { gate: self, _first: self.queue.lock() }
    }
}

impl<'a> Turn<'a> {
    pub fn enter(self, bytes: u64) -> Room<'a> {
        let mut taken = self.gate.taken.lock();
        self.gate.freed.wait_while(&mut taken, |taken| *taken > 0 && *taken + bytes > BUDGET);
        *taken += bytes;
        Room { gate: self.gate, bytes }
    }
}

impl Drop for Room<'_> {
    fn drop(&mut self) {
        *self.gate.taken.lock() -= self.bytes;
        self.gate.freed.notify_all();
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn pictures_share_the_budget_and_one_that_is_over_it_is_alone() {
        let gate = &Gate::new();
        std::thread::scope(|threads| {
            for bytes in [BUDGET / 3, BUDGET / 2, BUDGET / 2, 2 * BUDGET] {
                threads.spawn(move || {
                    for _ in 0..200 {
                        let _room = gate.turn().enter(bytes);
                        std::thread::yield_now();
                        assert!(*gate.taken.lock() <= BUDGET.max(bytes));
                    }
                });
            }
        });
    }
}
