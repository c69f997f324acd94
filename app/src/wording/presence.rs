//! What a presence line from a chat proves, and what it does not.

use twohop_node::PresenceCheck;

/// For a line that is itself an answer or a notice, and so gets no answer.
pub fn meaning(check: &PresenceCheck) -> String {
    let (from, reason) = (&check.from, check.reason.as_deref().unwrap_or_default());
    match check.kind {
        "ack" => format!("The answer is from {from}, which is {}.", check.name.clone().unwrap_or_default()),
        "nack" => format!("This says that {from} refused a line: {reason}. It is not signed."),
        _ => format!(
            "This says that the key of {from} is revoked: {reason}. It is not signed, so nothing was changed; ask its owner."
        ),
    }
}
