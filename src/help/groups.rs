//! The list of commands in `twohop --help`, under a heading for each task.

use clap::Command;

/// Everyday tasks first. Only the order is set here: the rows come from the commands themselves.
const GROUPS: [(&str, &[&str]); 12] = [
    ("Get started", &["init", "web", "invite", "accept", "serve", "sync", "demo"]),
    (
        "Read and write",
        &["feed", "post", "show", "comment", "react", "vote", "edit", "delete", "held", "attachment", "read"],
    ),
    ("Find and pass on", &["search", "bookmark", "unbookmark", "share", "unshare"]),
    (
        "Messages and groups",
        &["dm", "messages", "refuse", "expiry", "notifications", "follow", "unfollow", "tribe", "pin", "unpin"],
    ),
    ("Friends", &["contact", "person", "card", "vouch", "unvouch", "vouches", "fingerprint", "whois"]),
    ("Stay safe", &["audience", "block", "unblock", "mute", "unmute", "gate", "rotate"]),
    ("Your identity", &["whoami", "profile", "persona", "passphrase", "unlock", "key"]),
    ("Devices and data", &["backup", "restore", "device", "browser", "export", "prune"]),
    ("Network", &["peers", "watch", "keeper", "bundle"]),
    ("Sign and verify", &["sign", "seal", "verify", "publish", "document", "presence"]),
    ("Check and measure", &["status", "doctor", "bench"]),
    ("Help", &["man", "completions", "help"]),
];

/// Not empty, since whatever reads the list takes it from "Commands:" up to the first empty line.
const BETWEEN_GROUPS: &str = " \n";

pub fn apply(twohop: Command) -> Command {
    let (header, usage) = (*twohop.get_styles().get_header(), *twohop.get_styles().get_usage());
    let template = format!(
        "{{about-with-newline}}\n{usage}Usage:{usage:#} {{usage}}\n\n{header}Commands:{header:#}\n{}\n\
         {header}Global options:{header:#}\n{{options}}{{after-help}}",
        grouped_list(&twohop)
    );
    twohop.help_template(template)
}

/// Clap has no headings for commands. So it lays out the whole list in our order, and the headings are put in after.
fn grouped_list(twohop: &Command) -> String {
    let header = twohop.get_styles().get_header().effects(clap::builder::styling::Effects::BOLD);
    let position = |name: &str| GROUPS.iter().flat_map(|(_, names)| *names).position(|&it| it == name);
    let in_order = twohop.clone().mut_subcommands(|command| {
        let position = position(command.get_name()).unwrap_or(0);
        command.display_order(position)
    });
    let rows = in_order.help_template("{subcommands}").render_help();
    let mut list = String::new();
    for (plain, styled) in rows.to_string().lines().zip(rows.ansi().to_string().lines()) {
        let name = plain.strip_prefix("  ").and_then(|row| row.split(' ').next());
        if let Some((title, _)) = GROUPS.iter().find(|(_, names)| names.first().copied() == name) {
            let gap = if list.is_empty() { "" } else { BETWEEN_GROUPS };
            list += &format!("{gap} {header}{title}{header:#}\n");
        }
        list.extend([styled, "\n"]);
    }
    list
}

#[cfg(test)]
mod tests {
    use clap::CommandFactory;

    use super::GROUPS;
    use crate::cli::Cli;

    #[test]
    fn every_command_is_in_exactly_one_group() {
        let mut twohop = Cli::command();
        twohop.build();
        let mut commands: Vec<_> = twohop.get_subcommands().map(|command| command.get_name()).collect();
        let mut grouped: Vec<_> = GROUPS.iter().flat_map(|(_, names)| names.iter().copied()).collect();
        commands.sort_unstable();
        grouped.sort_unstable();
        assert_eq!(grouped, commands);
    }
}
