//! `doctor`: is what this home has stored whole?

use serde_json::json;
use twohop_app::wording::count;

use crate::{
    context::Context,
    error::{Error, Result},
    terminal,
};

pub fn run(context: &Context, rebuild: bool) -> Result<()> {
    let home = context.home()?;
    if rebuild {
        terminal::with_progress("Rebuilding", || home.nodes()?.iter().try_for_each(|node| node.rebuild()))?;
    }
    let personas = terminal::with_progress("Checking", || home.check())?;
    if personas.is_empty() {
        return Err(twohop_node::Error::NoPersona.into());
    }
    let fault = personas.iter().find_map(|persona| persona.faults.first());
    context.out.result(&json!({ "ok": fault.is_none(), "personas": personas }), |page| {
        for persona in &personas {
            match &persona.faults[..] {
                [] => page.line(format!(
                    "{}  sound, with {}",
                    persona.id.short(),
                    count(persona.records, "record", "records")
                )),
                faults => faults.iter().for_each(|fault| page.line(format!("{}  {fault}", persona.id.short()))),
            }
        }
    })?;
    fault.map_or(Ok(()), |fault| Err(Error::Unsound(fault.clone())))
}
