//! Today's binary against the last release's. `scripts/last-release.sh` builds that and runs these.

#[allow(dead_code, reason = "shared with the end-to-end tests")]
#[path = "../e2e/support/harness.rs"]
mod harness;
#[path = "../e2e/support/kill_points.rs"]
mod kill_points;
#[allow(dead_code, reason = "shared with the end-to-end tests")]
#[path = "../e2e/support/pty.rs"]
mod pty;

mod devices;
mod every_command;
mod friends;
mod homes;
mod interface;
mod lived_in;
mod middlemen;
mod migration;
mod post_quantum;
mod versions;
