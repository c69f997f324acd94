//! `completions` and `man`, both made from the definition of the arguments.

use clap::{Arg, Command, ValueHint};
use clap_complete::Shell;
use clap_mangen::Man;

use crate::{context::Context, error::Result, help};

const EXTRA_SECTIONS: &str = "\
.SH ENVIRONMENT
.TP\nTWOHOP_HOME, TWOHOP_PERSONA, TWOHOP_NET\nStand in for \\-\\-home, \\-\\-persona and \\-\\-net.
.TP\nTWOHOP_PASSPHRASE, TWOHOP_NEW_PASSPHRASE\nFor scripts: the passphrase of a home or a backup, and one to be set.
.TP\nTWOHOP_LOG\nA filter for logs on standard error, such as twohop=debug.
.SH FILES
The home is ~/.local/share/twohop on Linux, and ~/Library/Application Support/twohop on macOS. Its config.toml holds the settings.
.SH EXIT STATUS
0 when done, 1 on a failure, 2 on wrong usage.
";

/// Shells offer file names for any value, unless they are told that it is something else.
fn with_hints(command: Command) -> Command {
    let hint = |arg: Arg| match arg.get_value_hint() {
        ValueHint::Unknown if arg.get_action().takes_values() => arg.value_hint(ValueHint::Other),
        _ => arg,
    };
    command.mut_args(hint).mut_subcommands(with_hints)
}

pub fn completions(context: &Context, all: &Command, shell: Shell) -> Result<()> {
    let mut script = Vec::new();
    clap_complete::generate(shell, &mut with_hints(all.clone()), "twohop", &mut script);
    let mut script = String::from_utf8_lossy(&script).into_owned();
    if shell == Shell::Fish {
        // Its test for "no command yet" fails while a global flag still lacks its value, and the flag's rule with it.
        for flag in all.get_arguments().filter(|arg| arg.is_global_set()).filter_map(Arg::get_long) {
            script = script.replace(&format!("-n \"__fish_twohop_needs_command\" -l {flag} "), &format!("-l {flag} "));
        }
    }
    context.out.raw(&script)
}

/// The help of each command below `parent`, as a section of one page.
fn sections(parent: &Command, path: &str) -> String {
    let section = |command: &Command| {
        let path = format!("{path} {}", command.get_name());
        if command.has_subcommands() {
            return sections(command, &path);
        }
        let help = command.clone().bin_name(&path).disable_help_flag(true).term_width(72).render_help().to_string();
        let lines: String = help.lines().map(|line| format!("\\&{}\n", line.replace('\\', "\\e"))).collect();
        format!(".SS {path}\n.nf\n{lines}.fi\n")
    };
    parent.get_subcommands().filter(|command| !command.is_hide_set()).map(section).collect()
}

pub fn page(context: &Context, all: Command) -> Result<()> {
    let (man, mut page) = (Man::new(all.clone()), Vec::new());
    for render in [
        Man::render_title,
        Man::render_name_section,
        Man::render_synopsis_section,
        Man::render_description_section,
        Man::render_options_section,
    ] {
        render(&man, &mut page).expect("memory takes any write");
    }
    context.out.raw(&format!(
        "{}{EXTRA_SECTIONS}.SH COMMANDS\n{}",
        String::from_utf8_lossy(&page),
        sections(&help::in_full(all), "twohop")
    ))
}
