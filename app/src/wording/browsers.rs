//! Pairing a phone's browser, and ending that.

use twohop_node::{Name, PAIRING_MINUTES, PairedBrowser};

use super::{Confirmation, count, time};

pub const TITLE: &str = "My phones";
pub const WHAT_PAIRING_IS: &str = "A paired browser is a screen of this computer's twohop, for this persona.";
pub const THE_COMPUTER_READS_ALL: &str =
    "Whoever runs the computer can read all that its personas can, and write in their names.";
pub const NOT_RUNNING: &str = "No twohop lets phones in right now, so the link works only once one does.";

pub fn link_advice() -> String {
    format!(
        "Open this on the phone, and tap Pair. It works once, for {PAIRING_MINUTES} minutes. Whoever uses it reads and writes as you. {THE_COMPUTER_READS_ALL}"
    )
}

pub fn last_used(browser: &PairedBrowser) -> String {
    format!("last used {}", time(browser.used_at_ms))
}

pub fn paired(browser: &PairedBrowser) -> String {
    format!("{} is paired.", browser.name)
}

pub fn confirm_removal(browser: &PairedBrowser) -> Confirmation {
    let detail = "Its open pages end, and only a new link from the computer lets it in again.";
    Confirmation::new(format!("Remove {}?", browser.name), detail, "remove")
}

pub fn removed(browser: &PairedBrowser, owner: &Name) -> String {
    let advice = "If it was in other hands, check the contacts, vouches, invites, tribes and default audience.";
    format!("Removed {} from {owner}. {advice}", browser.name)
}

pub fn all_removed(number: usize) -> Option<String> {
    (number > 0).then(|| format!("{} removed too.", count(number, "paired browser is", "paired browsers are")))
}
