//! The commands and flags that answer each cause of failure.

use twohop_app::wording::{Directions, Task};

pub struct CommandLine;

impl Directions for CommandLine {
    fn how_to(&self, task: Task) -> String {
        let order = match task {
            Task::Sync => "run `twohop sync`",
            Task::AddCard => "add their card with `twohop contact add`",
            Task::UseInvite => "use it with `twohop accept`",
            Task::Unblock => "run `twohop unblock`",
            Task::JoinTribe => "use it with `twohop tribe join`",
            Task::RemoveMembers => "take the others out with `twohop tribe remove`",
            Task::RemoveKeeper => "drop one with `twohop keeper remove`",
            Task::RotateVouchKey => "run `twohop rotate`",
            Task::ReplaceStolenKeys => "run `twohop key rotate --stolen`",
            Task::LinkDevice => "run `twohop device link`",
            Task::AcceptRecovery => "run `twohop key accept WHO FINGERPRINT`",
            Task::SeeHeld => "see `twohop held`",
            Task::RecoverAgain => "run `twohop key recover` with that",
            Task::MovePort => "choose another with `twohop serve --port N`",
        };
        order.to_owned()
    }

    fn own_step(&self, code: &str) -> Option<&'static str> {
        STEPS.iter().find(|(known, _)| *known == code).map(|(_, step)| *step)
    }
}

const STEPS: &[(&str, &str)] = &[
    ("already_member", "see `twohop tribe roster`"),
    ("already_serving", "stop it first, or use `twohop sync` beside it"),
    ("bad_card", "ask for the output of `twohop card` again"),
    ("bad_document_name", "choose one with --name"),
    ("bad_link", "copy the output of `twohop device link` again"),
    ("bad_reaction", "use `twohop comment` for words"),
    ("cannot_serve_http", "choose another address with --http"),
    ("deleted", "see `twohop feed` for what is left"),
    ("file_not_here", "fetch it with `twohop attachment save`"),
    ("gate_of_tribe", "change them with `twohop tribe`"),
    ("holds_location", "take the location out of it first, or send it as it is with --keep-metadata"),
    ("home_in_use", "restore into an empty home with --home DIR"),
    ("http_beyond_loopback", "use 127.0.0.1, or another --net"),
    ("inviter_offline", "ask them to open twohop or run `twohop serve`, and try again, or add --later"),
    ("is_message", "read it with `twohop messages`"),
    ("keeper_offline", "ask its operator to run `twohop serve --keeper`, and try again"),
    ("misplaced_device_link", "use it there with `twohop device join`"),
    (
        "my_recovery_is_stale",
        "if it was yours, you recovered from an old card: run `twohop key recover` with their output of `twohop card YOUR_NAME`, which keeps what you wrote. If not, give them your own card",
    ),
    ("name_for_several_keys", "leave --name out"),
    ("needs_passphrase", "run this on a terminal, or set TWOHOP_PASSPHRASE"),
    ("no_attachment", "see `twohop show` or `twohop messages`"),
    ("no_default_home", "choose one with --home DIR"),
    ("no_default_persona", "choose one with `twohop persona use NAME`"),
    ("no_origin", "run `twohop web --origin https://NAME` behind your HTTPS proxy, or set origin in config.toml"),
    ("unknown_browser", "give its id from `twohop browser list`"),
    ("no_front_matter", "add those lines, or sign without --stamp"),
    ("no_peers", "add a contact with `twohop contact add CARD`"),
    ("no_persona", "create one with `twohop init NAME`"),
    ("no_recovery", "run `twohop sync`, and see `twohop key log`"),
    ("no_request", "run `twohop sync`, and see `twohop tribe list`"),
    ("no_usable_key", "check it, and give --name to a key whose name is taken"),
    ("not_a_backup", "use a file that `twohop backup` made"),
    ("not_a_bundle", "make one with `twohop bundle export`"),
    (
        "not_caught_up",
        "run `twohop sync` while a friend or another device is online, or add --without-sync to go ahead",
    ),
    ("not_vouched", "see `twohop vouches`"),
    ("outside_tribe", "run `twohop sync`, and see `twohop tribe list`"),
    ("own_invite", "send it to a friend, who uses it with `twohop accept`"),
    ("public_replies_to_closed_post", "post to public, or drop --public-replies"),
    ("recovery_cannot_restart", "give that friend your own `twohop card` instead"),
    ("revoked", "`twohop export DIR` still gets everything out"),
    ("stamp_differs", "have it signed again with --stamp"),
    ("stamped_by_other", "add --stamp --force-rebind to replace it with yours"),
    ("strangers_key", "if you know whose key that is, add their card, import it, or give its id with --signer"),
    ("too_many_friends", "leave some out with --not-via, or post to friends"),
    ("tribe_not_named", "name it, as in `--to tribe:NAME`"),
    ("uncleanable", "save it as a JPEG or as an MP4, or send it as it is with --keep-metadata"),
    ("unknown_device", "see `twohop device list`"),
    ("unknown_document", "run `twohop sync`, or list them with `twohop document WHO`"),
    ("unknown_keeper", "see `twohop keeper list`"),
    ("unknown_person", "see `twohop contact list`, or add their card with `twohop contact add`"),
    ("unknown_persona", "see `twohop persona list`"),
    ("unknown_post", "check the id, or run `twohop sync`"),
    ("unknown_signer", "add its owner's card, or the key with `twohop key import`"),
    ("unknown_tribe", "see `twohop tribe list`"),
];

#[cfg(test)]
mod tests {
    use clap::CommandFactory;

    use super::*;

    #[test]
    fn every_step_answers_a_code_that_exists() {
        for (code, _) in STEPS {
            assert!(twohop_app::Error::codes().any(|known| known == *code), "{code}");
        }
    }

    #[test]
    fn every_command_that_a_step_names_exists() {
        for step in twohop_app::Error::codes().filter_map(|code| CommandLine.next_step(code)) {
            for quoted in step.split('`').filter_map(|part| part.strip_prefix("twohop ")) {
                let mut names = quoted.split(' ').take_while(|word| word.starts_with(char::is_lowercase));
                let top = crate::cli::Cli::command();
                assert!(names.try_fold(&top, |command, name| command.find_subcommand(name)).is_some(), "{step}");
            }
        }
    }
}
