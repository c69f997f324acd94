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

/// By its name, or the start of its id. Without `persona`, among those of the whole household.
pub fn find(home: &Home, persona: Option<PersonaId>, typed: &str) -> Result<PairedBrowser> {
    let (mut fitting, typed) = (persona.map_or_else(|| home.all_browsers(), |it| home.browsers(it))?, typed.trim());
    let starts_id = |it: &PairedBrowser| typed.len() >= 4 && it.id.starts_with(&typed.to_ascii_lowercase());
    fitting.retain(|it| starts_id(it) || is_called(it.name.as_str(), typed));
    match <[_; 1]>::try_from(fitting) {
        Ok([only]) => Ok(only),
        Err(_) => Err(Error::UnknownBrowser(Name::from(typed))),
    }
}

pub fn owner(home: &Home, browser: &PairedBrowser) -> Result<Name> {
    Ok(home.node(Some(&browser.persona.to_string()))?.whoami()?.name)
}

pub fn remove(user: &impl User, home: &Home, browser: PairedBrowser) -> Result<Done<PairedBrowser>> {
    user.ask(Gravity::Explanation, browsers::confirm_removal(&browser))?;
    let said = browsers::removed(&browser, &owner(home, &browser)?);
    home.remove_browser(&browser)?;
    Ok(Done::new(browser, said))
}
