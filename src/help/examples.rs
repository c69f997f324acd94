//! The examples at the end of a command's own help.

use clap::Command;

/// The arguments, and what they do. An example is shown for each command that its arguments start with.
const EXAMPLES: &[(&str, &str)] = &[
    ("init Ann", "Create your persona, and see its recovery phrase"),
    ("invite", "Print a line to send privately to one friend"),
    ("invite --png invite.png", "Also save it as a QR code"),
    ("accept - --name Bob", "Paste the invite that Bob sent, while he is online"),
    ("serve", "Stay online until Ctrl-C"),
    ("unlock", "Open a home whose service waits for the passphrase"),
    ("sync", "Exchange news with everyone who is online"),
    ("sync Bob", "Only with Bob"),
    ("feed --unread", "Show what you have not read yet"),
    ("feed --author Bob --limit 5", "Show Bob's five newest posts"),
    ("post 'Housewarming on Friday!'", "Write to friends of friends"),
    ("post 'I got the job' --to friends", "Write only to the people you vouch for"),
    ("post 'Three herons' --attach weir.jpg", "Add a photo, without its location"),
    ("post 'Book club at mine' --to tribe:Books", "Write to a tribe"),
    ("post 'Which day?' --poll Friday --poll Sunday", "Ask a question"),
    ("show 3f9a1c20", "Read the post whose id starts so, as the feed shows it"),
    ("comment 3f9a1c20 'Count me in'", "Answer that post or comment"),
    ("react 3f9a1c20 🎉", "React to that post or comment"),
    ("vote 3f9a1c20 2", "Choose the second option of that poll"),
    ("edit 3f9a1c20 'Housewarming on Saturday!'", "Replace its whole text"),
    ("delete 3f9a1c20", "Delete that post or comment"),
    ("held", "See what you wrote that is not sent yet, and why"),
    ("held send 3f9a1c20", "Send a comment that has waited for over a week"),
    ("attachment save 3f9a1c20 --out ~/Pictures", "Save every file of that post"),
    ("search spare room", "Find whatever holds both words"),
    ("search '\"spare room\"' --author Bo", "Find that phrase in what Bo wrote"),
    ("dm Bob 'Do you need chairs?'", "Write to Bob alone"),
    ("messages Bob", "Read your conversation with Bob"),
    ("tribe create Books", "Found a tribe"),
    ("tribe invite Books --open", "Print a link that lets people in by itself"),
    ("tribe invite Books", "Print its invite, for a friend to use with `tribe join`"),
    ("tribe approve Books Bob", "Let Bob in once he has asked"),
    ("contact add - --name Bob", "Paste the card that Bob sent"),
    ("card --qr", "Show your card as a QR code too"),
    ("vouch Bob", "Let Bob read your closed posts"),
    ("vouch Bob --fresh", "Only those that you write from now on"),
    ("unvouch Bob", "Stop vouching for Bob"),
    ("block Eve", "Block Eve"),
    ("mute Bob", "Hide Bob's posts, without his being told"),
    ("profile set --bio 'Grows courgettes'", "Change your bio"),
    ("key accept Bob 01234 56789 01234 56789", "Take Bob's recovered keys, by the digits that he reads to you"),
    ("backup ~/twohop.age", "Back up, under a passphrase that you choose"),
    ("restore ~/twohop.age", "Become your second device, or replace a lost one"),
    ("bench unlock", "See what the prefilter, the cache and threads each save"),
    ("bench circle", "Time live delivery among 34 people on this machine"),
    ("bench circle --graph friends.csv --posts 20", "A shorter run, on an edge list of yours"),
];

pub fn apply(twohop: Command) -> Command {
    twohop.mut_subcommands(|command| with_examples(command, ""))
}

/// `parents` are the names of the commands above it, each with a space after it.
fn with_examples(command: Command, parents: &str) -> Command {
    let path = format!("{parents}{} ", command.get_name());
    let (header, literal) = (*command.get_styles().get_header(), *command.get_styles().get_literal());
    let examples: String = EXAMPLES
        .iter()
        .filter(|(arguments, _)| format!("{arguments} ").starts_with(&path))
        .map(|(arguments, what)| format!("\n  {literal}twohop {arguments}{literal:#}\n      {what}"))
        .collect();
    let command = command.mut_subcommands(|below| with_examples(below, &path));
    if examples.is_empty() { command } else { command.after_help(format!("{header}Examples:{header:#}{examples}")) }
}

#[cfg(test)]
mod tests {
    use clap::Parser;

    use super::EXAMPLES;
    use crate::cli::Cli;

    #[test]
    fn every_example_parses() {
        for (arguments, _) in EXAMPLES {
            // Every second piece is inside quotes.
            let words = arguments.split('\'').enumerate().flat_map(|(at, piece)| match at % 2 {
                0 => piece.split_whitespace().collect(),
                _ => vec![piece],
            });
            let parsed = Cli::try_parse_from(["twohop"].into_iter().chain(words));
            assert_eq!(parsed.err().map(|error| error.to_string()), None, "{arguments}");
        }
    }
}
