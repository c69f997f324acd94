//! The top of the command line, and the flags that every command takes.

use std::{fmt::Display, path::PathBuf};

use clap::{Args, Parser, builder::TypedValueParser};
use jiff::{Span, Zoned};
use twohop_node::{NetMode, input};

use crate::commands::Command;

const AFTER_HELP: &str = "\
Without a command, twohop opens the terminal client.
Or start with `twohop init NAME`, send a friend `twohop invite`, and stay online with `twohop serve`.
WHO is a contact's name, a persona id or the start of one. `-` in place of text or a file reads standard input.";

#[derive(Parser)]
#[command(version, about, after_help = AFTER_HELP)]
pub struct Cli {
    #[command(subcommand)]
    pub command: Option<Command>,
    #[command(flatten)]
    pub globals: Globals,
}

#[derive(Args)]
#[command(next_help_heading = "Global options")]
pub struct Globals {
    /// The data directory, created if missing
    #[arg(long, global = true, env = "TWOHOP_HOME", value_name = "DIR")]
    pub home: Option<PathBuf>,
    /// Which persona acts
    #[arg(long, global = true, env = "TWOHOP_PERSONA", value_name = "NAME")]
    pub persona: Option<String>,
    /// How far packets may go: public, lan or loopback
    #[arg(long, global = true, env = "TWOHOP_NET", value_name = "MODE", value_parser = one_of(&NetMode::ALL))]
    pub net: Option<NetMode>,
    /// Print the result as JSON
    #[arg(long, global = true)]
    pub json: bool,
    /// Skip confirmations
    #[arg(long, short, global = true)]
    pub yes: bool,
}

/// Parses the name of one of `choices`, in any letter case.
pub fn one_of<T: Display + Copy + Send + Sync + 'static>(choices: &'static [T]) -> impl TypedValueParser<Value = T> {
    move |word: &str| input::choose(word, choices)
}

/// Unix milliseconds at that age.
pub fn time_ago(age: &str) -> Result<u64, String> {
    let age = age.trim().to_lowercase();
    // Someone who writes 6m more likely means months than minutes, and what is pruned stays gone.
    let span = age.parse::<Span>().ok().filter(|span| !span.is_negative() && !age.ends_with('m'));
    let then = span.and_then(|span| Zoned::now().checked_sub(span).ok()).ok_or("write an age like 90d, 6mo or 1y")?;
    Ok(then.timestamp().as_millisecond().try_into().unwrap_or(0))
}

#[cfg(test)]
mod tests {
    use clap::CommandFactory;

    #[test]
    fn no_two_arguments_clash() {
        super::Cli::command().debug_assert();
    }

    #[test]
    fn every_argument_has_help() {
        let mut commands = vec![super::Cli::command()];
        while let Some(command) = commands.pop() {
            assert!(command.get_arguments().all(|it| it.get_help().is_some() || it.is_hide_set()), "{command}");
            commands.extend(command.get_subcommands().filter(|it| !it.is_hide_set()).cloned());
        }
    }
}
