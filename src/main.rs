//! The `twohop` command: arguments in, words or JSON out. The rules live in `twohop-node`,
//! and what other front ends also need in `twohop-app`.

mod args;
mod attach_flags;
mod cli;
mod commands;
mod context;
mod error;
mod help;
mod logging;
mod output;
mod secrets;
mod signals;
mod sync_flag;
mod terminal;

use std::{io::IsTerminal, process::ExitCode};

use clap::{
    Parser,
    error::{ContextKind, ErrorKind},
};

use crate::{
    cli::Cli,
    commands::{Command, clients::client},
    context::Context,
};

const WRONG_USAGE: u8 = 2;

fn parse() -> Result<Cli, clap::Error> {
    // A request for help is an error to clap, and only then is the full help worth laying out.
    Cli::try_parse().map_err(|plain| help::command().try_get_matches().err().unwrap_or(plain))
}

fn main() -> ExitCode {
    let cli = match parse() {
        Ok(cli) => cli,
        Err(error) if error.use_stderr() => {
            // Clap quotes the argument, which may have been pasted from anywhere.
            terminal::tell(error.render().to_string().trim_end());
            let extra = error.get(ContextKind::InvalidArg).filter(|_| error.kind() == ErrorKind::UnknownArgument);
            if extra.is_some_and(|word| !word.to_string().starts_with('-')) {
                terminal::tell("A text or a name of several words goes in quotes.");
            }
            return ExitCode::from(WRONG_USAGE);
        }
        Err(help) => {
            help.print().ok();
            return ExitCode::SUCCESS;
        }
    };
    twohop_app::PrivateDir::remove_leftovers();
    let context = Context::new(cli.globals);
    // Logs would be drawn over the client.
    let opens_client =
        matches!(cli.command, None | Some(Command::Demo { print: false, web: false, .. })) && client::has_terminal();
    if !opens_client || !std::io::stderr().is_terminal() {
        logging::start();
    }
    match cli.command.map_or_else(|| client::open(&context), |command| command.run(&context)) {
        Ok(()) => ExitCode::SUCCESS,
        Err(error) => {
            error.causes().into_iter().for_each(terminal::print_error);
            ExitCode::FAILURE
        }
    }
}
