//! `whois`: how far to trust someone.

use serde_json::json;

use crate::{context::Context, error::Result};

pub fn run(context: &Context, people: &[String]) -> Result<()> {
    let node = context.node()?;
    let people = people.iter().map(|who| node.whois(who)).collect::<std::result::Result<Vec<_>, _>>()?;
    let lowest = people.iter().map(|person| person.tier).min();
    context.out.result(&json!({ "tier": lowest, "people": people }), |page| {
        people.iter().for_each(|person| page.line(format!("tier {}  {}  ({})", person.tier, person.name, person.path)));
        lowest
            .into_iter()
            .filter(|_| people.len() > 1)
            .for_each(|tier| page.heading(format!("The lowest tier present is {tier}.")));
    })
}
