//! Pairing browsers with a persona, and removing them.

use twohop_node::{Home, Name, PairedBrowser, PersonaId, is_called};

use super::{Done, Gravity, User};
use crate::{Error, Result, wording::browsers};

/// Returns the link. Its code follows a `#`, which a browser sends to no proxy and a chat's preview does not fetch.
pub fn pair(user: &impl User, home: &Home, persona: PersonaId, name: Option<&str>) -> Result<String> {
    let running = home.running_way_in().map(|it| it.origin);
    let origin = running.as_ref().or(home.config().origin.as_ref()).ok_or(Error::NoOrigin)?;
    if running.is_none() {
        user.warn(browsers::NOT_RUNNING.to_owned());
    }
    Ok(format!("{origin}/pair#{}", home.new_pairing_code(persona, name)?))
}

/// By its name, or the start of its id.
pub fn find(home: &Home, persona: PersonaId, typed: &str) -> Result<PairedBrowser> {
    let (mut fitting, typed) = (home.browsers(persona)?, typed.trim());
    let starts_id = |it: &PairedBrowser| typed.len() >= 4 && it.id.starts_with(&typed.to_ascii_lowercase());
    fitting.retain(|it| starts_id(it) || is_called(it.name.as_str(), typed));
    match <[_; 1]>::try_from(fitting) {
        Ok([only]) => Ok(only),
        Err(_) => Err(Error::UnknownBrowser(Name::from(typed))),
    }
}

pub fn remove(user: &impl User, home: &Home, browser: PairedBrowser) -> Result<Done<PairedBrowser>> {
    user.ask(Gravity::Explanation, browsers::confirm_removal(&browser))?;
    home.remove_browser(&browser)?;
    let said = browsers::removed(&browser);
    Ok(Done::new(browser, said))
}
