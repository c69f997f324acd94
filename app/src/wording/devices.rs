//! This device and my others: backups, exports, the passphrase, disk space, and what a stale device may lose.

use std::path::Path;

use twohop_node::{Contents, Device, Exported, Pairing, Pruned, Unseen};

use super::{Confirmation, count, list, size};

pub const WHY_BACK_UP: &str = "Without one, a lost device takes your messages with it.";
pub const GUARD_THE_BACKUP: &str = "Whoever has this file and its passphrase is you. Keep it away from this device.";
pub const MEND_THE_BACKUP: &str = "Sync while a device or keeper that has the files is online, and back up again.";
pub const EXPORT_IS_PLAIN: &str = "An export is not encrypted, and includes what friends wrote for few eyes.";
pub const NO_PASSPHRASE_RESET: &str = "Nothing can reset it, so keep a backup.";
pub const PRUNING_SPARES: &str = "Your own records and files, posts that you answered, messages and keys always stay.";
pub const WHERE_THE_LINK_IS: &str =
    "To add this device to yours, paste the line from Settings, My devices on the other one.";
pub const LINK_ADVICE: &str =
    "Take this line to your new device within 15 minutes. Whoever has it, and your yes, becomes you.";
pub const RETIRING_LEAVES_KEYS: &str =
    "It keeps your keys and all that it holds, so whoever has it can still read and write as you.";
const UNPROTECTED: &str = "Whoever can read this home's files is then you.";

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
    match is_old_device {
        true => format!("Linked. The new device has {}.", backup_contents(contents)),
        false => format!("Linked. This device has {}, and no passphrase until you set one.", backup_contents(contents)),
    }
}

pub fn renamed(device: &Device) -> String {
    format!("Device {} is now called {device}.", device.id.short())
}

pub fn confirm_retire(device: &Device) -> Confirmation {
    let detail = format!(
        "Your friends and other devices stop dialling it, for good. Sync it a last time first. {RETIRING_LEAVES_KEYS}"
    );
    Confirmation::new(format!("Retire {device}?"), detail, "retire it")
}

pub fn retired(device: &Device) -> String {
    format!("{device} is retired. Friends stop dialling it once they hear of that.")
}

pub fn exported(Exported { posts, comments, messages, files, .. }: Exported, dir: &Path) -> String {
    let counts = [(posts, "post"), (comments, "comment"), (messages, "message"), (files, "file")];
    format!(
        "Wrote {} to {}.",
        list(counts.map(|(number, what)| count(number, what, &format!("{what}s")))),
        dir.display()
    )
}

pub fn passphrase_changed(is_set: bool) -> String {
    match is_set {
        true => format!("This home has a new passphrase. {NO_PASSPHRASE_RESET}"),
        false => format!("The passphrase is removed. {UNPROTECTED}"),
    }
}

pub fn confirm_remove_passphrase() -> Confirmation {
    Confirmation::new("Remove the passphrase?", UNPROTECTED, "remove it")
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

pub fn confirm_replace_file(path: &Path) -> Confirmation {
    Confirmation::new(format!("Replace {}?", path.display()), "A file with that name exists.", "replace it")
}

pub const NEW_BACKUP_PASSPHRASE: &str = "Passphrase for the backup";
pub const BACKUP_PASSPHRASE: &str = "Passphrase of the backup";
