//! `block`, `unblock`, `mute` and `unmute`.

use serde_json::json;
use twohop_app::{
    flows,
    flows::{
        Done,
        people::{Blocked, TheirCircles},
    },
};
use twohop_node::Who;

use super::vouch::SYNC_SOON;
use crate::{context::Context, error::Result};

fn list(context: &Context, people: &[Who], when_empty: &str) -> Result<()> {
    context.out.result(&people, |page| {
        people.iter().for_each(|who| page.line(format!("{}  {who}", who.id.short())));
        if people.is_empty() {
            page.hint(when_empty);
        }
    })
}

pub fn block(context: &Context, who: Option<&str>, circles: TheirCircles) -> Result<()> {
    let node = context.node()?;
    let Some(who) = who else { return list(context, &node.blocked()?, "You have blocked nobody.") };
    let who = context.person(&node, who)?;
    let Done { value: Blocked { rotation, through }, said, .. } = flows::people::block(context, &node, &who, circles)?;
    let is_left_out = !through.is_empty() && circles != TheirCircles::Keep;
    let mut result = rotation.map_or_else(|| json!({}), |rotation| json!(rotation));
    (result["id"], result["name"]) = (json!(who.id), json!(who.name));
    (result["through"], result["left_out"]) = (json!(through), json!(is_left_out));
    result["still_reads"] = json!(node.still_reads(who.id)?);
    let has_hidden = !node.hidden(who.id)?.is_empty();
    context.out.result(&result, |page| {
        page.said(&said);
        if is_left_out {
            page.hint(format!("`twohop block {} --keep-circles` lets those circles in again.", who.id.short()));
        }
        if has_hidden {
            page.hint(format!("`twohop person {}` lists the comments that you can still delete.", who.id.short()));
        }
        if rotation.is_some() {
            page.hint(SYNC_SOON);
        }
    })
}

pub fn unblock(context: &Context, who: &str) -> Result<()> {
    let node = context.node()?;
    let who = context.person(&node, who)?;
    context.out.report(&who, &flows::people::unblock(&node, &who)?.said, &[])
}

pub fn set_muted(context: &Context, who: Option<&str>, muted: bool) -> Result<()> {
    let node = context.node()?;
    let Some(who) = who else { return list(context, &node.muted()?, "You have muted nobody.") };
    let who = context.person(&node, who)?;
    context.out.report(&who, &flows::people::set_muted(&node, &who, muted)?.said, &[])
}
