//! Passphrases and the recovery phrase: from the environment for scripts, and from a prompt for people.

use std::env;

use zeroize::Zeroizing;

use crate::{
    error::{Error, Result},
    terminal,
};

pub const PASSPHRASE: &str = "TWOHOP_PASSPHRASE";
/// For a passphrase that differs from the home's.
pub const NEW_PASSPHRASE: &str = "TWOHOP_NEW_PASSPHRASE";

fn from_environment(names: &[&str]) -> Option<Zeroizing<String>> {
    names.iter().find_map(|name| env::var(name).ok().filter(|value| !value.is_empty())).map(Zeroizing::new)
}

pub fn prompt(label: &str, variable: &'static str) -> Result<Zeroizing<String>> {
    let typed = terminal::can_prompt().then(|| rpassword::prompt_password(format!("{label}: ")).ok()).flatten();
    typed.map(Zeroizing::new).ok_or(Error::NoPassphrase(variable))
}

pub fn existing(label: &str) -> Result<Zeroizing<String>> {
    from_environment(&[PASSPHRASE]).map_or_else(|| prompt(label, PASSPHRASE), Ok)
}

pub fn passphrase_from_env() -> Option<Zeroizing<String>> {
    from_environment(&[PASSPHRASE])
}

/// From the first of `variables` that is set, or else typed twice.
pub fn new(label: &str, variables: &[&'static str]) -> Result<Zeroizing<String>> {
    if let Some(passphrase) = from_environment(variables) {
        return Ok(passphrase);
    }
    let variable = variables.last().unwrap_or(&PASSPHRASE);
    let passphrase = prompt(label, variable)?;
    if passphrase == prompt("The same again", variable)? { Ok(passphrase) } else { Err(Error::PassphrasesDiffer) }
}
