//! This device and my others: backups, exports, the passphrase, disk space, and what a stale device may lose.

use std::path::Path;

use twohop_node::{Contents, Device, Exported, Guard, MissingFile, Pairing, Pruned, Unseen};

use super::{Confirmation, count, list, size};

pub const WHY_BACK_UP: &str = "Without one, a lost device takes your messages with it.";
pub const GUARD_THE_BACKUP: &str = "Whoever has this file and its passphrase is you. Keep it away from this device.";
pub const MEND_THE_BACKUP: &str = "Sync while a device or keeper that has the files is online, and back up again.";
pub const EXPORT_IS_PLAIN: &str = "An export is not encrypted, and includes what friends wrote for few eyes.";
pub const NO_PASSPHRASE_RESET: &str = "Nothing can reset it, so keep a backup.";
pub const PRUNING_SPARES: &str =
    "Your own records and files, posts that you answered, messages with their files, and keys always stay.";
pub const WHERE_THE_LINK_IS: &str =
    "To add this device to yours, paste the line from Settings, My devices on the other one.";
pub const LINK_CANCELLED: &str = "The link is cancelled, and its line no longer works.";
pub const LINK_BROKEN_OFF: &str = "The link is broken off. No key has moved, unless the other device had agreed too.";
pub const LINK_NEEDS_THIS_OPEN: &str = "Keep this open until the other device has joined. Closing it cancels the link.";
pub const LINK_ADVICE: &str =
    "Take this line to your new device within 15 minutes. Whoever has it, and your yes, becomes you.";
pub const RETIRED_KEEPS: &str =
    "It keeps what it holds, and keys that can sign as you. If someone else has it, replace your keys as stolen.";
pub const BACK_UP_AGAIN: &str = "You have new keys, which no earlier backup has, so make a new one.";
pub const NEW_KEYS_FOLLOW: &str = "You get new keys once this device has synced with a friend, and with each device that stays. Then make a new backup.";
const UNPROTECTED: &str = "Whoever can read its files is you.";

fn backup_contents(Contents { personas, records, files, .. }: Contents) -> String {
    list([count(personas, "persona", "personas"), count(records, "record", "records"), count(files, "file", "files")])
}

pub fn backed_up(contents: Contents, path: &Path) -> String {
    format!("Backed up {} to {}, and read it back.", backup_contents(contents), path.display())
}

pub fn restored(contents: Contents) -> String {
    format!("Restored {}. This is a new device; any other can go on beside it.", backup_contents(contents))
}

pub fn confirm_link(pairing: &Pairing) -> Confirmation {
    let words = pairing.words();
    let effect = if pairing.is_old_device() {
        "It gets all that is on this device, with your keys."
    } else {
        "This device becomes one of yours."
    };
    Confirmation::new("Does the other device show the same words?", format!("{words}\n\n{effect}"), "link them")
}

pub fn linked(contents: Contents, is_old_device: bool) -> String {
    format!("Linked. {} device has {}.", if is_old_device { "The new" } else { "This" }, backup_contents(contents))
}

/// What opens a home. `passphrase` says which one, if it has any.
pub fn opened_by(guard: Guard, passphrase: &str) -> String {
    match guard {
        Guard::Passphrase => format!("{passphrase} opens this home."),
        Guard::Keychain => "This home's key is in your keychain, so a copy of its files stays shut.".to_owned(),
        _ => format!("This home has no passphrase. {UNPROTECTED}"),
    }
}

pub fn offer_passphrase() -> Confirmation {
    let detail = format!("There is no keychain here to hold this home's key. {UNPROTECTED}");
    Confirmation::new("Protect it with a passphrase?", detail, "set one")
}

/// Completes "The backup lacks …" or "The export lacks …".
pub fn lacking(MissingFile { name, post, is_damaged, .. }: &MissingFile) -> String {
    let why = if *is_damaged { "is damaged on this device" } else { "is not on this device" };
    format!("\"{name}\" of {}, which {why}", post.short())
}

pub fn expiring_left_out(number: usize) -> Option<String> {
    let words = count(number, "post, comment or message", "posts, comments or messages");
    (number > 0).then(|| format!("It leaves out {words} that others wrote to expire."))
}

pub fn cannot_shrink(least_bytes: u64) -> String {
    format!("About {} must stay, so no post was dropped for that limit. {PRUNING_SPARES}", size(least_bytes))
}

pub fn renamed(device: &Device) -> String {
    format!("Device {} is now called {device}.", device.id.short())
}

pub fn confirm_retire(device: &Device) -> Confirmation {
    let detail = format!(
        "Your friends and other devices refuse it for good, and you get keys that it lacks. Sync it a last time first. {RETIRED_KEEPS}"
    );
    Confirmation::new(format!("Retire {device}?"), detail, "retire it")
}

pub fn retired(device: &Device, is_heard: bool) -> String {
    format!(
        "{device} is retired. {}",
        if is_heard {
            "Friends refuse it as they hear of that."
        } else {
            "Nobody has heard of that yet, so sync soon."
        }
    )
}

pub fn exported(Exported { posts, comments, messages, files, documents, .. }: Exported, dir: &Path) -> String {
    let counts = [(posts, "post"), (comments, "comment"), (messages, "message"), (files, "file")];
    let counts = counts.into_iter().chain((documents > 0).then_some((documents, "document")));
    format!(
        "Wrote {} to {}.",
        list(counts.map(|(number, what)| count(number, what, &format!("{what}s")))),
        dir.display()
    )
}

pub fn how_to_read_export(dir: &Path) -> String {
    format!("To read it, open {} in a browser.", dir.join("index.html").display())
}

pub fn passphrase_changed(guard: Guard) -> String {
    match guard {
        Guard::Passphrase => format!("This home has a new passphrase. {NO_PASSPHRASE_RESET}"),
        Guard::Keychain => format!("The passphrase is removed. {}", opened_by(guard, "")),
        _ => format!("The passphrase is removed. {UNPROTECTED}"),
    }
}

pub fn confirm_remove_passphrase() -> Confirmation {
    let detail = "Its key goes into your keychain. Without one, whoever can read this home's files is you.";
    Confirmation::new("Remove the passphrase?", detail, "remove it")
}

/// `which` completes "Drop …?".
pub fn confirm_prune(which: &str) -> Confirmation {
    let detail = format!(
        "They leave this device for good, with their comments and files, and sync does not bring them back. {PRUNING_SPARES}"
    );
    Confirmation::new(format!("Drop {which}?"), detail, "drop them")
}

pub fn pruned(pruned: Pruned) -> String {
    let (posts, files) = (count(pruned.posts, "post", "posts"), count(pruned.files, "file", "files"));
    format!("Dropped {posts} and {files}: from {} to {}.", size(pruned.bytes_before), size(pruned.bytes_after))
}

pub(crate) fn skipping_sync(other_devices: usize) -> String {
    let others =
        (other_devices > 0).then(|| format!("; you have {}", count(other_devices, "other device", "other devices")));
    format!(
        "going ahead without a sync drops the comments and tribe posts that this device lacks{}",
        others.unwrap_or_default()
    )
}

pub(crate) const MAY_FORK_KEYS: &str =
    "going ahead without a sync makes you contested if another device of yours has rotated your keys meanwhile";

/// What voiding my keys from this device loses, if anything.
pub(crate) fn voiding(unseen: &Unseen) -> Option<String> {
    const UNKNOWN: &str =
        "nobody could say what this device lacks; all that your other devices wrote since it last synced is voided";
    match unseen.describe() {
        Some(counts) => Some(format!("this voids {counts} written as you, which this device lacks")),
        None => (unseen.has_other_device && !unseen.is_complete).then(|| UNKNOWN.to_owned()),
    }
}

/// Follows a warning from [`voiding`].
pub(crate) fn confirm_voiding() -> Confirmation {
    Confirmation::new("Go ahead all the same?", "What is voided does not come back.", "go ahead")
}

pub(crate) fn confirm_replace_backup(path: &Path) -> Confirmation {
    let detail = "A file with that name exists. It is replaced only if it is an earlier backup of this home.";
    Confirmation::new(format!("Replace {}?", path.display()), detail, "replace it")
}

pub fn confirm_replace_file(path: &Path) -> Confirmation {
    Confirmation::new(format!("Replace {}?", path.display()), "A file with that name exists.", "replace it")
}

pub const NEW_BACKUP_PASSPHRASE: &str = "Passphrase for the backup";
pub const BACKUP_PASSPHRASE: &str = "Passphrase of the backup";
