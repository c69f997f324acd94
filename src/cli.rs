//! The top of the command line.

use clap::Parser;

use crate::{args::Globals, commands::Command};

const AFTER_HELP: &str = "\
Without a command, twohop opens the terminal client.
Or start with `twohop init NAME`, send a friend `twohop invite`, and stay online with `twohop serve`.
WHO is a contact's name or the start of an id. To read, the start of a name will do. `-` in place of text or a file reads standard input.";

#[derive(Parser)]
#[command(version, about, after_help = AFTER_HELP)]
pub struct Cli {
    #[command(subcommand)]
    pub command: Option<Command>,
    #[command(flatten)]
    pub globals: Globals,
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
