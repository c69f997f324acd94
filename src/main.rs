//! The `twohop` command: arguments in, words or JSON out. The rules live in `twohop-node`,
//! and what other front ends also need in `twohop-app`.

mod args;
mod attach_flags;
mod cli;
mod commands;
mod context;
mod error;
mod help;
mod key_flag;
mod logging;
mod next_steps;
mod output;
mod secrets;
mod signals;
mod sync_flag;
mod terminal;
mod usage;
mod user;

use std::{io::IsTerminal, process::ExitCode};

use crate::{
    commands::{Command, clients::client},
    context::Context,
    error::Error,
};

const WRONG_USAGE: u8 = 2;

fn main() -> ExitCode {
    // clap describes all commands in one stack frame, which unoptimised is over the 1 MB of some main threads.
    let parsed = std::thread::spawn(usage::parse).join().unwrap_or_else(|panic| std::panic::resume_unwind(panic));
    let cli = match parsed {
        Ok(cli) => cli,
        Err(error) if error.use_stderr() => {
            usage::report(&error);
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
        Err(Error::NobodyReached(causes)) if !causes.is_empty() => {
            causes.into_iter().for_each(terminal::print_error);
            ExitCode::FAILURE
        }
        Err(error) => {
            let cause = error.explained();
            context.out.failure(&cause);
            terminal::print_error(cause.message);
            ExitCode::FAILURE
        }
    }
}
