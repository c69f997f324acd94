//! Albums, display copies, and the pictures of people and tribes.

use std::{fmt::Display, path::Path};

use twohop_node::Progress;

use super::count;

pub const NEW_PICTURE: &str = "has a new picture";
pub const WHO_SEES_MY_PICTURE: &str = "It is a post to your usual audience, so those who read your posts see it.";
pub const WHO_SEES_A_TRIBES_PICTURE: &str = "Only its members see it.";
pub const WHAT_THE_QUOTA_IS_FOR: &str = "Sharp copies of others' photos come by themselves. Past this size the oldest go, and come again when you open them.";

pub fn not_shown(path: &Path, cause: &impl Display) -> String {
    let name = path.file_name().unwrap_or_default().display();
    format!("{name} cannot be shown to readers: {cause}. They can still save it")
}

pub fn folders_left_out(path: &Path, folders: usize) -> String {
    format!("{} has {} inside, whose files are left out", path.display(), count(folders, "folder", "folders"))
}

pub fn sealing(Progress { files_done, files, bytes_done, bytes, .. }: Progress) -> String {
    match files {
        1 => format!("Preparing the file: {}%", 100 * bytes_done.min(bytes) / bytes.max(1)),
        _ => format!("Preparing files: {files_done} of {files}"),
    }
}

/// The counts are of originals, of display copies that stand in for one, and of files that are missing.
pub fn all_saved(dir: Option<&Path>, [originals, copies, missing]: [usize; 3]) -> String {
    let place = dir.map(|dir| format!(" in {}", dir.display())).unwrap_or_default();
    let mut words = format!("Saved {}{place}.", count(originals + copies, "file", "files"));
    if copies > 0 {
        let smaller = count(copies, "is a smaller copy", "are smaller copies");
        words += &format!(" Of those, {smaller}, since nobody who is online has the original.");
    }
    if missing > 0 {
        words += &format!(" {} could not be fetched.", count(missing, "more", "more"));
    }
    words
}
