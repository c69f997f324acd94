//! `backup`, `restore`, `passphrase` and `export`: keeping what one has.

use std::{io, path::Path};

use clap::Subcommand;
use serde_json::json;
use twohop_app::wording::devices;
use twohop_node::{MissingFile, input};

use crate::{
    context::Context,
    error::Result,
    secrets::{self, NEW_PASSPHRASE, PASSPHRASE},
    terminal::{warn, with_progress},
};

pub fn backup(context: &Context, path: &Path) -> Result<()> {
    let home = context.home()?;
    let acting = context.node_in(&home)?;
    context.confirm_replacing(path)?;
    let passphrase = secrets::new(devices::NEW_BACKUP_PASSPHRASE, &[NEW_PASSPHRASE, PASSPHRASE])?;
    let report = with_progress("Backing up", || home.backup_with_report(path, &passphrase))?;
    for MissingFile { name, post, persona, .. } in &report.missing_files {
        let whose = if *persona == acting.id() { String::new() } else { format!(" --persona {}", persona.short()) };
        warn(format!(
            "the backup lacks \"{name}\" of your post {}, which is not on this device. {} To sync, run `twohop sync{whose}`.",
            post.short(),
            devices::MEND_THE_BACKUP
        ));
    }
    context.out.result(&report, |page| {
        page.heading(devices::backed_up(report.contents, path));
        page.line(devices::GUARD_THE_BACKUP);
    })
}

pub fn restore(context: &Context, path: &Path) -> Result<()> {
    let home = context.locked_home()?;
    home.require_empty()?;
    let (name, source): (_, Box<dyn io::Read>) = match path.to_str() {
        Some("-") => ("standard input".into(), Box::new(io::stdin().lock())),
        _ => (path.display().to_string(), Box::new(input::open(path)?)),
    };
    let passphrase = secrets::existing(devices::BACKUP_PASSPHRASE)?;
    let contents = with_progress("Restoring", || home.restore(&name, source, &passphrase))?;
    let is_protected = home.has_passphrase()?;
    context.out.result(&contents, |page| {
        page.heading(devices::restored(contents));
        if is_protected {
            page.line("This home has the passphrase of the backup.");
        }
        page.hint(
            "Run `twohop sync` before you post. If the old device is lost, then run `twohop key rotate --stolen`.",
        );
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
            page.line(devices::passphrase_changed(new.is_some()))
        })
    }
}

pub fn export(context: &Context, dir: &Path) -> Result<()> {
    let node = context.node()?;
    let report = with_progress("Exporting", || node.export_with_report(dir))?;
    for MissingFile { name, post, .. } in &report.missing_files {
        let post = post.short();
        warn(format!(
            "the export lacks \"{name}\", which is not on this device. Fetch it with `twohop attachment save {post}`."
        ));
    }
    context.out.result(&report, |page| {
        page.heading(devices::exported(report.contents, dir));
        page.line(devices::EXPORT_IS_PLAIN);
    })
}
