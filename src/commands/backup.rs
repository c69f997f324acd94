//! `backup`, `restore`, `device`, `passphrase` and `export`: keeping what one has.

use std::{io, path::Path};

use clap::Subcommand;
use serde_json::json;
use twohop_node::{Contents, Exported, MissingFile, input};

use crate::{
    context::Context,
    error::Result,
    secrets::{self, NEW_PASSPHRASE, PASSPHRASE},
    terminal::{warn, with_progress},
    words::{self, count},
};

fn describe(Contents { personas, records, files, .. }: Contents) -> String {
    words::list([
        count(personas, "persona", "personas"),
        count(records, "record", "records"),
        count(files, "file", "files"),
    ])
}

pub fn backup(context: &Context, path: &Path) -> Result<()> {
    let home = context.home()?;
    let acting = context.node_in(&home)?;
    context.confirm_replacing(path)?;
    let passphrase = secrets::new("Passphrase for the backup", &[NEW_PASSPHRASE, PASSPHRASE])?;
    let report = with_progress("Backing up", || home.backup_with_report(path, &passphrase))?;
    for MissingFile { name, post, persona, .. } in &report.missing_files {
        let whose = if *persona == acting.id() { String::new() } else { format!(" --persona {}", persona.short()) };
        warn(format!(
            "the backup lacks \"{name}\" of your post {}, which is not on this device; run `twohop sync{whose}` while a device or keeper that has it is online, and back up again",
            post.short()
        ));
    }
    context.out.result(&report, |page| {
        page.heading(format!("Backed up {} to {}, and read it back.", describe(report.contents), path.display()));
        page.line("Whoever has this file and its passphrase is you. Keep it away from this device.");
    })
}

pub fn restore(context: &Context, path: &Path) -> Result<()> {
    let home = context.locked_home()?;
    home.require_empty()?;
    let (name, source): (_, Box<dyn io::Read>) = match path.to_str() {
        Some("-") => ("standard input".into(), Box::new(io::stdin().lock())),
        _ => (path.display().to_string(), Box::new(input::open(path)?)),
    };
    let passphrase = secrets::existing("Passphrase of the backup")?;
    let contents = with_progress("Restoring", || home.restore(&name, source, &passphrase))?;
    let is_protected = home.has_passphrase()?;
    context.out.result(&contents, |page| {
        page.heading(format!("Restored {}. This is a new device; any other can go on beside it.", describe(contents)));
        if is_protected {
            page.line("This home has the passphrase of the backup.");
        }
        page.hint(
            "Run `twohop sync` before you post. If the old device is lost, then run `twohop key rotate --stolen`.",
        );
    })
}

#[derive(Subcommand)]
pub enum Device {
    /// List the devices of this persona
    List,
}

pub fn list_devices(context: &Context) -> Result<()> {
    let devices = context.node()?.devices()?;
    context.out.result(&devices, |page| {
        for device in &devices {
            let synced = device
                .synced_at_ms
                .map_or("never synced with this one".into(), |ms| format!("last news {}", words::time(ms)));
            page.line(format!("{}  {}", device.id.short(), if device.is_this { "this device" } else { &synced }));
        }
        page.hint("`twohop backup` and `restore` add one. `twohop key rotate --stolen` cuts off all but this one.");
    })
}

#[derive(Subcommand)]
pub enum Passphrase {
    /// Protect this home's keys with a passphrase, or change it
    Set,
    /// Keep this home's keys without a passphrase
    Remove,
}

impl Passphrase {
    pub fn run(self, context: &Context) -> Result<()> {
        let home = context.home()?;
        let variables: &[_] = if home.has_passphrase()? { &[NEW_PASSPHRASE] } else { &[NEW_PASSPHRASE, PASSPHRASE] };
        let new = matches!(self, Self::Set).then(|| secrets::new("New passphrase", variables)).transpose()?;
        home.set_passphrase(new.as_deref().map(String::as_str))?;
        context.out.result(&json!({ "protected": new.is_some() }), |page| {
            page.line(match new {
                Some(_) => "This home has a new passphrase. Nothing can reset it, so keep a backup.",
                None => "This home has no passphrase. Whoever can read its files is you.",
            });
        })
    }
}

pub fn export(context: &Context, dir: &Path) -> Result<()> {
    let node = context.node()?;
    let exported = with_progress("Exporting", || node.export(dir))?;
    context.out.result(&exported, |page| {
        let Exported { posts, comments, messages, files, .. } = exported;
        let counts = [(posts, "post"), (comments, "comment"), (messages, "message"), (files, "file")];
        page.heading(format!(
            "Wrote {} to {}.",
            words::list(counts.map(|(n, what)| count(n, what, &format!("{what}s")))),
            dir.display()
        ));
        page.line("They are not encrypted, and include what friends wrote for few eyes.");
    })
}
