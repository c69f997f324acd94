//! `doctor`: is what this home has stored whole, and does its connection work?

use serde::Serialize;
use twohop_app::wording::{Directions, count, devices, network::uplink_line};
use twohop_node::{Checkup, ConnectionCheckup, MissingFile, PersonaId};
use twohop_web::{WayInCheckup, check_way_in};

use crate::{
    context::{Context, block_on},
    error::{Error, Result},
    next_steps::CommandLine,
    signals::online,
    terminal::with_progress,
};

#[derive(Default, Serialize)]
struct Report {
    /// Of what is stored. A connection that is down harms nothing.
    ok: bool,
    /// Of the home as a whole.
    faults: Vec<String>,
    personas: Vec<Findings>,
    connection: Option<ConnectionCheckup>,
    way_in: Option<WayInCheckup>,
}

/// A [`Checkup`], with the next step for each fault.
#[derive(Serialize)]
struct Findings {
    id: PersonaId,
    records: usize,
    faults: Vec<String>,
    damaged_files: Vec<MissingFile>,
}

impl From<Checkup> for Findings {
    fn from(Checkup { id, records, faults, damaged_files, .. }: Checkup) -> Self {
        let of_files = damaged_files.iter().map(|file| {
            let (file, post) = (devices::lacking(file), file.post.short());
            format!("this lacks {file}; `twohop attachment save {post}` fetches it afresh if a peer has it")
        });
        let faults = faults.iter().map(|fault| CommandLine.explain(fault)).chain(of_files).collect();
        Self { id, records, faults, damaged_files }
    }
}

fn examine(context: &Context, rebuild: bool, report: &mut Report) -> Result<()> {
    let home = context.home()?;
    report.faults.extend(home.location_warning());
    if rebuild {
        with_progress("Rebuilding", || home.nodes()?.iter().try_for_each(|node| node.rebuild()))?;
    }
    report.personas = with_progress("Checking", || home.check())?.into_iter().map(Findings::from).collect();
    if report.personas.is_empty() {
        return Err(twohop_node::Error::NoPersona.into());
    }
    if report.personas.iter().all(|persona| persona.faults.len() == persona.damaged_files.len()) {
        let mut connection = with_progress("Trying the connection", || online(&home, home.check_connection()))?;
        connection.faults.splice(..0, connection.errors.iter().map(|error| CommandLine.explain(error)));
        report.connection = Some(connection);
        report.way_in = with_progress("Trying the way in", || block_on(async { Ok(check_way_in(&home).await) }))?;
    }
    Ok(())
}

pub fn run(context: &Context, rebuild: bool) -> Result<()> {
    let mut report = Report::default();
    if let Err(fault) = examine(context, rebuild, &mut report) {
        report.faults.insert(0, fault.explained().message);
    }
    let fault = report.faults.iter().chain(report.personas.iter().flat_map(|persona| &persona.faults)).next().cloned();
    report.ok = fault.is_none();
    context.out.result(&report, |page| {
        for Findings { id, records, faults, .. } in &report.personas {
            let sound = faults.is_empty().then(|| format!("sound, with {}", count(*records, "record", "records")));
            page.lines(sound.iter().chain(faults).map(|finding| format!("{}  {finding}", id.short())));
        }
        match &report.connection {
            Some(connection) if connection.faults.is_empty() => page.lines(uplink_line(&connection.relay)),
            connection => page.lines(connection.iter().flat_map(|it| &it.faults).map(|it| format!("connection: {it}"))),
        }
        match &report.way_in {
            Some(WayInCheckup { fault: Some(fault), .. }) => page.line(format!("way in: {fault}")),
            Some(WayInCheckup { origin: Some(origin), .. }) => {
                page.line(format!("From here, {origin} leads to this twohop."))
            }
            _ => {}
        }
    })?;
    fault.map_or(Ok(()), |fault| Err(Error::Unsound(fault)))
}
