//! File names that Windows allows.

const DEVICES: [&str; 6] = ["CON", "PRN", "AUX", "NUL", "CONIN$", "CONOUT$"];

/// `con.txt` and `LPT1.tar.gz` name devices too.
fn is_device(name: &str) -> bool {
    let stem = name.split('.').next().unwrap_or_default().trim_end().to_ascii_uppercase();
    let port = stem.strip_prefix("COM").or(stem.strip_prefix("LPT"));
    DEVICES.contains(&stem.as_str())
        || port.is_some_and(|it| it.chars().count() == 1 && it.starts_with(char::is_numeric))
}

/// For a file that may travel. A `:` would otherwise name a hidden stream of another file.
pub fn for_any_system(name: &str) -> String {
    let name = name.replace(|c: char| c.is_ascii_control() || r#"<>:"/\|?*"#.contains(c), "-");
    match name.trim_end_matches(['.', ' ']) {
        name if name.is_empty() || is_device(name) => format!("_{name}"),
        name => name.to_owned(),
    }
}

/// For one that stays on this computer.
pub fn for_this_system(name: &str) -> String {
    if cfg!(windows) { for_any_system(name) } else { name.to_owned() }
}

#[cfg(test)]
mod tests {
    #[test]
    fn no_name_is_a_device_a_stream_or_a_path() {
        let names =
            ["con.txt", "Com¹.tar.gz", "nul ", "a:b?.txt", "..\\x. ", "..", "console.txt", "com10", "día 1.jpg"];
        let allowed =
            ["_con.txt", "_Com¹.tar.gz", "_nul", "a-b-.txt", "..-x", "_", "console.txt", "com10", "día 1.jpg"];
        assert_eq!(names.map(super::for_any_system), allowed);
    }
}
