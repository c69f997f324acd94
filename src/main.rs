//! The `twohop` command: arguments in, words or JSON out. The rules live in `twohop-node`.

mod args;
mod commands;
mod context;
mod error;
mod logging;
mod output;
mod terminal;
mod words;

use std::process::ExitCode;

use clap::{CommandFactory, Parser};

use crate::{args::Cli, context::Context};

const WRONG_USAGE: u8 = 2;

fn main() -> ExitCode {
    let cli = match Cli::try_parse() {
        Ok(cli) => cli,
        Err(error) if error.use_stderr() => {
            // Clap quotes the argument, which may have been pasted from anywhere.
            terminal::tell(error.render().to_string().trim_end());
            return ExitCode::from(WRONG_USAGE);
        }
        Err(help) => {
            help.print().ok();
            return ExitCode::SUCCESS;
        }
    };
    let Some(command) = cli.command else {
        Cli::command().print_help().ok();
        return ExitCode::SUCCESS;
    };
    logging::start();
    match command.run(&Context::new(cli.globals)) {
        Ok(()) => ExitCode::SUCCESS,
        Err(error) => {
            error.causes().into_iter().for_each(terminal::complain);
            ExitCode::FAILURE
        }
    }
}
