//! The node's errors, as a client says them.

/// The node's errors name commands. A client says how to `sync` and to `add_contact` in it instead.
pub fn without_commands(words: String, sync: &str, add_contact: &str) -> String {
    let swaps = [
        ("the output of `twohop card`", "their card"),
        ("; see `twohop feed` for what is left", ""),
        ("run `twohop sync`", &format!("sync with {sync}")),
        ("open twohop or run `twohop serve`", "go online"),
        ("run `twohop serve`", "go online"),
        ("`twohop contact add CARD`", add_contact),
        ("`twohop contact add`", add_contact),
        ("run `twohop unblock`", "unblock them on the People screen"),
    ];
    swaps.iter().fold(words, |words, (command, here)| words.replace(command, here))
}
