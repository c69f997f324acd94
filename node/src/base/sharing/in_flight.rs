//! Counting work that is under way, so that other work can wait for it.

use std::time::Duration;

use tokio::{sync::watch, time::timeout};

/// Counts work that is under way.
#[derive(Default)]
pub(crate) struct InFlight(watch::Sender<usize>);

pub(crate) struct Ticket<'a>(&'a InFlight);

impl InFlight {
    pub(crate) fn enter(&self) -> Ticket<'_> {
        self.0.send_modify(|count| *count += 1);
        Ticket(self)
    }

    pub fn is_busy(&self) -> bool {
        *self.0.borrow() > 0
    }

    pub async fn wait_out(&self, longest: Duration) {
        timeout(longest, self.0.subscribe().wait_for(|count| *count == 0)).await.ok();
    }
}

impl Drop for Ticket<'_> {
    fn drop(&mut self) {
        self.0.0.send_modify(|count| *count -= 1);
    }
}
