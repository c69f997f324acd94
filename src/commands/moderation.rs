//! `block`, `unblock`, `mute` and `unmute`.

use serde_json::json;
use twohop_node::{Gates, Who};

use super::vouch::explain_unvouch;
use crate::{context::Context, error::Result, terminal::with_progress};

fn list(context: &Context, people: &[Who], when_empty: &str) -> Result<()> {
    context.out.result(&people, |page| {
        people.iter().for_each(|who| page.line(format!("{}  {who}", who.id.short())));
        if people.is_empty() {
            page.hint(when_empty);
        }
    })
}

pub fn block(context: &Context, who: Option<&str>) -> Result<()> {
    let node = context.node()?;
    let Some(who) = who else { return list(context, &node.blocked()?, "You have blocked nobody.") };
    let who = node.resolve(who)?;
    context.confirm(&format!("Block {who}? Their posts and messages are removed from this persona."))?;
    let rotation = with_progress("Blocking", || node.block(who.id))?;
    let mut result = rotation.map_or_else(|| json!({}), |rotation| json!(rotation));
    (result["id"], result["name"]) = (json!(who.id), json!(who.name));
    context.out.result(&result, |page| {
        page.heading(format!("{who} is blocked."));
        page.line("You no longer store, pass on or show anything of theirs, and they cannot connect.");
        page.line("New comments of theirs on your posts are deleted for everyone once they reach you.");
        page.line("They can still get your public posts through others.");
        if let Some(rotation) = rotation {
            page.blank();
            explain_unvouch(page, &who, rotation, Gates::Rotate);
        }
    })
}

pub fn unblock(context: &Context, who: &str) -> Result<()> {
    let node = context.node()?;
    let who = node.resolve(who)?;
    let changed = node.unblock(who.id)?;
    context.out.result(&who, |page| {
        page.line(if changed {
            format!("{who} is no longer blocked. Their records return with the next sync; your vouch does not.")
        } else {
            format!("{who} was not blocked.")
        });
    })
}

pub fn set_muted(context: &Context, who: Option<&str>, muted: bool) -> Result<()> {
    let node = context.node()?;
    let Some(who) = who else { return list(context, &node.muted()?, "You have muted nobody.") };
    let who = node.resolve(who)?;
    let changed = node.set_muted(who.id, muted)?;
    context.out.result(&who, |page| {
        page.line(if muted {
            format!("{who} is muted: hidden from you, and not told. What they can read has not changed.")
        } else {
            format!("{who} {} muted.", if changed { "is no longer" } else { "was not" })
        });
    })
}
