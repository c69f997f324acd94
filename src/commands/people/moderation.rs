//! `block`, `unblock`, `mute` and `unmute`.

use serde_json::json;
use twohop_app::{
    people::open_circles_of,
    wording::{audience, people},
};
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

pub fn block(context: &Context, who: Option<&str>, leave_out: bool) -> Result<()> {
    let node = context.node()?;
    let Some(who) = who else { return list(context, &node.blocked()?, "You have blocked nobody.") };
    let who = context.person(&node, who)?;
    context.confirm(people::confirm_block(&who))?;
    let through = open_circles_of(&node, who.id)?;
    let rotation = with_progress("Blocking", || node.block(who.id))?;
    let leaves_out = !through.is_empty() && (leave_out || context.offer(people::confirm_leave_out(&who, &through)));
    through.iter().filter(|_| leaves_out).try_for_each(|friend| node.set_left_out(friend.id, true))?;
    let default = node.default_audience()?;
    let mut result = rotation.map_or_else(|| json!({}), |rotation| json!(rotation));
    (result["id"], result["name"]) = (json!(who.id), json!(who.name));
    (result["through"], result["left_out"]) = (json!(through), json!(leaves_out));
    context.out.result(&result, |page| {
        page.heading(people::blocked(&who));
        page.lines(people::BLOCK_EFFECTS);
        if let Some(rotation) = rotation {
            page.blank();
            explain_unvouch(page, &who, rotation, Gates::Rotate);
        }
        page.blank();
        page.line(people::still_reads(&who, &through));
        if leaves_out {
            page.line(format!("That ends with your next post. {}", audience::default_in_full(&default)));
        } else if !through.is_empty() {
            let flags: String = through.iter().map(|friend| format!(" --not-via {}", friend.id.short())).collect();
            page.hint(format!("To leave those circles out from now on: twohop audience{flags}"));
        }
    })
}

pub fn unblock(context: &Context, who: &str) -> Result<()> {
    let node = context.node()?;
    let who = context.person(&node, who)?;
    let changed = node.unblock(who.id)?;
    context.out.result(&who, |page| {
        page.line(if changed { people::unblocked(&who) } else { format!("{who} was not blocked.") });
    })
}

pub fn set_muted(context: &Context, who: Option<&str>, muted: bool) -> Result<()> {
    let node = context.node()?;
    let Some(who) = who else { return list(context, &node.muted()?, "You have muted nobody.") };
    let who = context.person(&node, who)?;
    let changed = node.set_muted(who.id, muted)?;
    context.out.result(&who, |page| {
        page.line(match (muted, changed) {
            (true, _) => people::muted(&who),
            (false, true) => people::unmuted(&who),
            (false, false) => format!("{who} was not muted."),
        });
    })
}
