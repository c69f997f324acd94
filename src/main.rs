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

use clap::CommandFactory;

use crate::{
    commands::{
        Command,
        clients::{client, web::Web},
    },
    context::Context,
    error::Error,
};

const WRONG_USAGE: u8 = 2;
/// macOS starts a process with 256, which a few hundred friends and their files use up.
const OPEN_FILES: u64 = 8192;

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
    let is_clicked = cli.command.is_none() && twohop_os::launch::is_by_double_click();
    let command = cli.command.or_else(|| is_clicked.then(|| Command::Web(Web::default())));
    // Logs would be drawn over the client.
    let opens_client =
        matches!(command, None | Some(Command::Demo { print: false, web: false, .. })) && client::has_terminal();
    if !opens_client || !std::io::stderr().is_terminal() {
        logging::start();
    }
    // A limit that stays low shows in the error of whatever meets it.
    twohop_os::process::allow_open_files(OPEN_FILES).ok();
    let ended = exit_code(
        &context,
        command.map_or_else(|| client::open(&context), |command| command.run(&context, cli::Cli::command)),
    );
    if is_clicked && ended != ExitCode::SUCCESS {
        // The window would close, and take the error with it.
        terminal::tell("Press Enter to close this window.");
        std::io::stdin().read_line(&mut String::new()).ok();
    }
    ended
}

fn exit_code(context: &Context, ended: error::Result<()>) -> ExitCode {
    match ended {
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
