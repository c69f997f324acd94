//! Reading the arguments, and what is said when they are wrong.

use clap::CommandFactory;
use clap::{
    Parser,
    error::{ContextKind, ErrorKind},
};
use twohop_node::Cause;

use crate::{attach_flags::spread_over_globs, cli::Cli, help, output::Output, terminal};

pub const CODE: &str = "wrong_usage";

pub fn parse() -> Result<Cli, clap::Error> {
    // A request for help is an error to clap, and only then is the full help worth laying out.
    let words = spread_over_globs(std::env::args_os());
    Cli::try_parse_from(&words)
        .map_err(|plain| help::in_full(Cli::command()).try_get_matches_from(&words).err().unwrap_or(plain))
}

pub fn report(error: &clap::Error) {
    // Clap quotes the argument, which may have been pasted from anywhere.
    let rendered = error.render().to_string();
    terminal::tell(rendered.trim_end());
    let extra = error.get(ContextKind::InvalidArg).filter(|_| error.kind() == ErrorKind::UnknownArgument);
    if extra.is_some_and(|word| !word.to_string().starts_with('-')) {
        terminal::tell("A text or a name of several words goes in quotes.");
    }

    // Clap has stopped at the fault, which may come before the flag.
    let is_json = std::env::args_os().take_while(|word| word != "--").any(|word| word == "--json");
    let paragraph = rendered.strip_prefix("error:").and_then(|rest| rest.split("\n\n").next());
    let cause = Vec::from_iter(paragraph.unwrap_or("a command is missing").split_whitespace()).join(" ");
    Output::new(is_json).failure(&Cause::new(CODE, format!("{cause}; see --help")));
}
