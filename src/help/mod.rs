//! The help pages: commands grouped by task, and examples for the common ones.

mod examples;
mod groups;

use clap::Command;

/// The command line with its full help. Laying that out takes time, so a command that parses goes without.
pub fn in_full(all: Command) -> Command {
    groups::apply(examples::apply(all))
}
