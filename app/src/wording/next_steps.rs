//! What to do about each cause of failure. A front end says how that is done there.

use twohop_node::Cause;

/// Something that every front end can do, each in its own way.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Task {
    Sync,
    AddCard,
    UseInvite,
    Unblock,
    JoinTribe,
    RemoveMembers,
    RemoveKeeper,
    RotateVouchKey,
    ReplaceStolenKeys,
    LinkDevice,
    AcceptRecovery,
    SeeHeld,
    RecoverAgain,
    MovePort,
}

pub trait Directions {
    /// An order that can stand in a sentence, such as "sync with the s key".
    fn how_to(&self, task: Task) -> String;

    /// A better step than the usual one, where this front end has one.
    fn own_step(&self, _code: &str) -> Option<&'static str> {
        None
    }

    fn next_step(&self, code: &str) -> Option<String> {
        let fixed = self.own_step(code).or(plain_step(code));
        fixed.map(str::to_owned).or_else(|| step_with_task(code, |task| self.how_to(task)))
    }

    /// One line with the cause and the next step. A code of another version has no step.
    fn explain(&self, cause: &Cause) -> String {
        self.next_step(&cause.code).map_or_else(|| cause.to_string(), |step| format!("{cause}; {step}"))
    }
}

/// For words that every front end shows alike.
pub(crate) struct Anywhere;

impl Directions for Anywhere {
    fn how_to(&self, task: Task) -> String {
        let order = match task {
            Task::Sync => "sync",
            Task::AddCard => "add their card",
            Task::UseInvite => "accept it",
            Task::Unblock => "unblock them",
            Task::JoinTribe => "join the tribe with it",
            Task::RemoveMembers => "take the others out",
            Task::RemoveKeeper => "remove one",
            Task::RotateVouchKey => "rotate your vouch key",
            Task::ReplaceStolenKeys => "replace your keys as stolen",
            Task::LinkDevice => "make a new line for linking",
            Task::AcceptRecovery => "accept it",
            Task::SeeHeld => "look at what is held",
            Task::RecoverAgain => "recover again with that",
            Task::MovePort => "move to another port",
        };
        order.to_owned()
    }
}

/// The steps that hold a [`Task`].
fn step_with_task(code: &str, how_to: impl Fn(Task) -> String) -> Option<String> {
    let sync = how_to(Task::Sync);
    Some(match code {
        "unknown_person" | "not_a_contact" | "unknown_signer" | "card_for_invite" => how_to(Task::AddCard),
        "blocked" => format!("first {}", how_to(Task::Unblock)),
        "contact_contested" => format!("get a fresh card from them, and {}", how_to(Task::AddCard)),
        "contact_recovering" => format!(
            "have them read you their new fingerprint and {}, or wait 7 days; if it was not them, add their own card",
            how_to(Task::AcceptRecovery)
        ),
        "still_held" => format!("wait until it has been sent, or {}", how_to(Task::SeeHeld)),
        "not_held" => format!("it may have been sent; {}", how_to(Task::SeeHeld)),
        "too_many_keepers" => how_to(Task::RemoveKeeper),
        "invite_for_card" | "misplaced_keeper_invite" => how_to(Task::UseInvite),
        "misplaced_tribe_invite" => how_to(Task::JoinTribe),
        "not_caught_up" => format!("{sync} while a friend or another device is online"),
        "gate_out_of_reach" => format!("{sync}, best while the device that wrote the post is online"),
        "unknown_post" | "roster_behind" | "outside_tribe" | "no_request" | "no_recovery" | "unknown_document" => {
            format!("{sync}, and look again")
        }
        "link_unanswered" => format!("there, {}, and leave it waiting", how_to(Task::LinkDevice)),
        "link_unused" | "link_declined" | "link_broken" => format!("on the old device, {}", how_to(Task::LinkDevice)),
        "keys_behind" => format!("{sync} to get them, or link this one again if it was left out"),
        "recovery_unfinished" => format!("wait for the recovery to take effect, and {sync}"),
        "founder_cannot_leave" => format!("first hand it over, or {}", how_to(Task::RemoveMembers)),
        "unknown_dsa_key" => format!("{}, or {sync}", how_to(Task::AddCard)),
        "no_peers" => format!("ask a friend, and {}", how_to(Task::AddCard)),
        "vouch_key_behind" => {
            format!("{sync} to get it, or if that device is gone, {}", how_to(Task::RotateVouchKey))
        }
        "my_recovery_is_stale" => format!(
            "if it was yours, ask them for your card as they know it, and {}, which keeps what you wrote. If not, give them your own card",
            how_to(Task::RecoverAgain)
        ),
        "cannot_listen" => format!("close the program that has it, or {}", how_to(Task::MovePort)),
        "retired" => {
            let replace = how_to(Task::ReplaceStolenKeys);
            format!("to use it again, link a new home on it, or if you did not retire it, {replace}")
        }
        "cut_off" => {
            let replace = how_to(Task::ReplaceStolenKeys);
            format!("restore a newer backup into a new home, or if you did not change them, {replace}")
        }
        _ => return None,
    })
}

/// Each must be true in every front end, so it names no command.
fn plain_step(code: &str) -> Option<&'static str> {
    Some(match code {
        // The home
        "no_default_home" => "name one in TWOHOP_HOME",
        "no_persona" => "choose a name first",
        "no_default_persona" => "choose one first",
        "unknown_persona" => "switch to another",
        "persona_exists" | "bad_name" => "choose another name",
        "home_in_use" => "start twohop with an empty home",
        "prune_unfinished" => "mend that, and prune again",
        "vault_missing" => "put it back from a copy",
        "keychain_locked" => "unlock it and try again",
        "no_keychain" => "start twohop from the desktop session that has it, or restore a backup into a new home",
        "not_in_keychain" => {
            "use the account and keychain that this home was made with, or restore a backup into a new home"
        }
        "wrong_vault_key" => "put back the vault.key that was made with it",
        "rekey_unfinished" => "mend that, and do this again",
        "bad_config" => "correct that line or remove it",
        "unusable_file" => "check the path and its permissions",
        "open_to_others" => "run that in a shell",
        "newer_schema" | "newer_backup" => "upgrade twohop",
        "old_node_running" => "stop it, and try again",
        "disk_full" => "free some space and try again",
        "database_busy" => "wait for it, resume it with `fg` if it is suspended, or stop it",
        "database_damaged" => "restore a backup into a new home",
        "database_failed" | "backup_unreadable" => "check the disk and try again",
        "needs_passphrase" => "unlock it first",
        "wrong_passphrase" | "wrong_backup_passphrase" | "stopping" => "try again",
        "passphrase_changed" => "start twohop again, with the new one",
        "bad_record" => "check what you gave, and upgrade twohop if this comes again",

        // What was typed or read
        "unanswered" => "do it in a shell, where twohop can ask",
        "empty" => "write something first",
        "too_long" => "shorten it",
        "bad_day" => "write the year first, then the month and the day",
        "bad_expiry" => "choose one in that range",
        "ambiguous" => "give more of the id",
        "unreadable" => "check the path",
        "unwritable" => "check the path and the free space",
        "too_large" => "shrink or split it",
        "not_text" => "save it as UTF-8",
        "bad_batch" => r#"mend the file, which has one {"text": "…", "to": "fof"} on each line"#,

        // Backups, exports and bundles
        "not_a_backup" | "backup_damaged" => "copy it again, or use another backup",
        "backup_in_home" => "choose a place that outlives this device",
        "not_my_output" => "move it away, or choose another name",
        "directory_not_empty" => "name a new directory",
        "not_a_bundle" => "ask for a new one",
        "bundle_damaged" => "copy it again",

        // People
        "several_lines" => "paste only the one that you mean",
        "bad_card" => "ask for their card again",
        "keeper_offline" => "ask its operator to start it as a keeper, and try again",
        "misplaced_device_link" => "start twohop on the new device, and paste it there",
        "own_card" => "give it to a friend, and add theirs here",
        "myself" => "name someone else",
        "not_vouched" => "choose someone whom you vouch for",
        "contact_revoked" => "ask them for the card of a new one",
        "unknown_keeper" | "unknown_device" | "unknown_tribe" => "choose one from the list",

        // Invites
        "invite_not_open" => "look at the list of open invites",
        "readers_changed" => "look at them, and send it again",
        "invite_waits" => "try again once they have been online",
        "bad_invite" => "ask for it to be sent again",
        "own_invite" => "send it to a friend",
        "invite_used" => "ask for a new one, and tell its sender if it was not you who used it",
        "invite_expired" | "invite_unknown" => "ask for a new one",
        "inviter_offline" => "ask them to open twohop, and try again",
        "inviter_must_update" => "ask them to, and try again with the same invite",

        // Audiences
        "too_many_friends" => "leave some circles out, or post to friends",
        "bad_default_audience" => "name any other for each post",
        "public_replies_to_closed_post" => "post to public, or keep the replies closed",
        "no_gate" => "there is nothing to rotate",
        "not_my_gate" | "locked" => "ask its author",

        // Posts, comments and messages
        "deleted" => "go back to see what is left",
        "pruned" => "ask its author or their other friends, who may still have it",
        "not_mine_to_edit" => "you can edit only your own posts and comments",
        "not_mine_to_delete" => "you can delete only your own posts and comments, and comments on your posts",
        "comment_keys_elsewhere" => "take it back on the device that wrote it, or ask the post's author to delete it",
        "comments_off" => "write a post or a message of your own instead",
        "outside_gate" => "ask its author to vouch for you and widen it",
        "comment_quota" => "delete one to make room",
        "thread_full" => "ask its owner to rotate its gate or change its members",
        "unknown_cursor" => "watch without one, and look through what is unread",
        "empty_send_key" => "give one that names this occasion, such as the id of what you answer",
        "not_public" => "ask its author to post it to public",
        "no_longer_shared" => "ask a friend to share it again",
        "own_post" => "ask a friend to share it with theirs",
        "too_many_shares" => "take an earlier share back",
        "bad_poll" => "change the post",
        "no_poll" => "write a comment instead",
        "bad_vote" => "choose again",
        "bad_reaction" => "write a comment for words",
        "not_recovering" => "have their new device reach you, or add its card",
        "wrong_fingerprint" => "have them read it to you again from the device on which they recovered",
        "is_message" => "read it among your messages",

        // Attached files and links
        "holds_location" => "take the location out of it first",
        "too_many_files" => "send the rest separately",
        "uncleanable" => "save it as a JPEG or as an MP4",
        "not_a_file" => "attach a file or a folder",
        "empty_folder" => "name the folder that holds them",
        "no_picture" => "choose a JPEG, PNG or HEIC",
        "bad_post_time" => "give milliseconds since 1970",
        "no_attachment" => "open it again to see its files",
        "file_unavailable" | "file_arrived_damaged" => {
            "what arrived is kept, so try again when its author or a friend of theirs is online"
        }
        "file_awaits_update" => "try again once they have",
        "file_not_here" => "save it, which fetches it",
        "file_damaged" => "try again to fetch it afresh",
        "no_preview" | "no_viewer" => "save it instead",
        "not_at_login" => "move twohop.exe to a folder of its own, and open it from there",
        "no_origin" => "set one up as the manual's page on phones says",
        "unknown_browser" => "look at the list of them again",
        "too_many_browsers" => "remove one that is no longer used",
        "not_for_paired_browser" => "do it on the computer",
        "no_browser" => "copy the text instead",

        // My devices
        "bad_link" => "copy all of it again",
        "linked_device_must_update" => "update it, and link again",

        "is_this_device" => "retire it from another one",
        "device_behind" => "sync both, or link it again",

        // My keys
        "revoked" => "an export still gets everything out",
        "phrase_erased" => "if that paper is lost, keep a backup instead",
        "bad_phrase" => "check it against your paper",
        "wrong_phrase" => "check it and the card",
        "recovery_cannot_restart" => "give that friend your own card instead",

        // Tribes
        "tribe_not_named" => "choose the tribe",
        "choices_in_tribe" => "leave the other choices out",
        "gate_of_tribe" => "change those instead",
        "not_founder" | "being_handed_over" => "ask them",
        "not_organiser" => "ask its founder",
        "not_a_member" | "no_message_request" => "choose someone else",
        "not_in_tribe" => "choose one that is",
        "bad_uses" => "choose such a number",
        "still_in_tribe" => "leave it first",
        "earlier_tribe" => "post it anew, or delete it",
        "already_member" => "choose someone else",
        "tribe_full" => "found another",
        "false_tribe" => "do not trust it",
        "tribe_has_grown" => "post it anew, or delete it",

        // Signatures, outside keys and documents
        "strangers_key" => "add their card or import their key, if you know that it is theirs",
        "bad_signature" | "wrong_dsa_key" | "other_signer" => "do not trust it",
        "revoked_key" | "stamp_differs" => "ask them to sign it again",
        "not_in_keyring" => "get a newer keyring, or do not trust the seal",
        "malformed" | "changed_since_sealing" => "get it again",
        "changed_since_signing" => "get it again, byte for byte",
        "unsupported_algorithm" => "ask for an ed25519 signature",
        "unsupported_version" => "ask for that version, or upgrade twohop",
        "no_usable_key" | "not_a_key" => "check it",
        "weak_key" => "ask for another",
        "private_key" => "import the public one",
        "too_many_keys" => "split it",
        "mislabelled_key" => "mend the keyring",
        "name_for_several_keys" => "leave the name out",
        "unsafe_to_sign" => "put a line before it",
        "unsealable_number" => "write it as a string",
        "no_front_matter" => "add those lines",
        "bad_front_matter" => "mend it and sign again",
        "two_stamps" => "remove one and sign again",
        "stamp_does_not_fit" => "write `metadata:` on a line of its own, with its fields indented below",
        "stamped_by_other" => "replace it with yours",
        "bad_account" => "use its id, of letters, digits and ._@#+-",
        "no_presence_line" => "paste the whole line",
        "bad_document_name" => "choose another",

        // Being online
        "already_serving" => "stop it first",
        "suspended" => "if Ctrl-Z suspended it, resume it with `fg`, and otherwise end it",
        "other_version_running" => "restart it",
        "cannot_serve_http" => "choose another address",
        "http_beyond_loopback" => "use 127.0.0.1, or another network mode",
        _ => return None,
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_cause_has_a_next_step_that_is_true_outside_the_command_line() {
        for code in crate::Error::codes() {
            let step = Anywhere.next_step(code).unwrap_or_else(|| panic!("`plain_step` lacks {code}"));
            assert!(!step.contains("`twohop") && !step.contains("--"), "{code}: {step}");
        }
    }
}
