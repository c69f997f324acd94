//! `completions` and `man`, both made from the definition of the arguments.

use clap::CommandFactory;
use clap_complete::Shell;

use crate::{args::Cli, context::Context, error::Result};

pub fn completions(context: &Context, shell: Shell) -> Result<()> {
    let mut script = Vec::new();
    clap_complete::generate(shell, &mut Cli::command(), "twohop", &mut script);
    context.out.exactly(&String::from_utf8_lossy(&script))
}

pub fn page(context: &Context) -> Result<()> {
    let mut page = Vec::new();
    clap_mangen::Man::new(Cli::command()).render(&mut page).expect("memory takes any write");
    context.out.exactly(&String::from_utf8_lossy(&page))
}
