//! `block`, `unblock`, `mute` and `unmute`.

use serde_json::json;
use twohop_app::{
    flows::{self, Done, people::Blocked, vouching::AudienceChange},
    wording::people,
};
use twohop_node::Who;

use super::vouch::after_unvouch;
use crate::{context::Context, error::Result};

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
    let Done { value: Blocked { rotation, through }, said, .. } = flows::people::block(context, &node, &who)?;
    let leaves_out = !through.is_empty() && (leave_out || context.offer(people::confirm_leave_out(&who, &through)));
    let change = AudienceChange { leave_out: through.iter().map(|it| it.id).collect(), ..AudienceChange::default() };
    let narrowed = leaves_out.then(|| flows::vouching::change_audience(&node, &change)).transpose()?;
    let mut result = rotation.map_or_else(|| json!({}), |rotation| json!(rotation));
    (result["id"], result["name"]) = (json!(who.id), json!(who.name));
    (result["through"], result["left_out"]) = (json!(through), json!(leaves_out));
    context.out.result(&result, |page| {
        page.said(&said);
        if rotation.is_some() {
            after_unvouch(page);
        }
        page.blank();
        page.line(people::still_reads(&who, &through));
        if let Some(narrowed) = narrowed {
            page.line(format!("That ends with your next post. {}", narrowed.said.headline));
        } else if !through.is_empty() {
            let flags: String = through.iter().map(|friend| format!(" --not-via {}", friend.id.short())).collect();
            page.hint(format!("To leave those circles out from now on: twohop audience{flags}"));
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
