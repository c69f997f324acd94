//! `backup`, `restore`, `passphrase` and `export`: keeping what one has.

use std::{io, path::Path};

use clap::Subcommand;
use serde_json::json;
use twohop_app::{
    flows::{self, Done},
    wording::devices,
};
use twohop_node::{MissingFile, input};

use crate::{
    context::{Context, require_file},
    error::Result,
    secrets::{self, NEW_PASSPHRASE, PASSPHRASE},
    terminal::warn,
};

pub fn backup(context: &Context, path: &Path) -> Result<()> {
    let home = context.home()?;
    let acting = context.node_in(&home)?;
    require_file(path)?;
    let passphrase = || Ok(secrets::new(devices::NEW_BACKUP_PASSPHRASE, &[NEW_PASSPHRASE, PASSPHRASE])?);
    let Done { value: report, said, .. } = flows::home::back_up(context, &home, path, passphrase)?;
    for file @ MissingFile { persona, .. } in &report.missing_files {
        let whose = if *persona == acting.id() { String::new() } else { format!(" --persona {}", persona.short()) };
        warn(format!(
            "the backup lacks {}. {} To sync, run `twohop sync{whose}`.",
            devices::lacking(file),
            devices::MEND_THE_BACKUP
        ));
    }
    context.out.report(&report, &said, &[])
}

pub fn restore(context: &Context, path: &Path) -> Result<()> {
    let home = context.locked_home()?;
    home.require_empty()?;
    let (name, source): (_, Box<dyn io::Read + Send>) = match path.to_str() {
        Some("-") => ("standard input".into(), Box::new(io::stdin())),
        _ => (path.display().to_string(), Box::new(input::open(path)?)),
    };
    let passphrase = secrets::existing(devices::BACKUP_PASSPHRASE)?;
    let done = flows::home::restore(context, &home, &name, source, &passphrase)?;
    let hint = "Run `twohop sync` before you post. If the old device is lost, then run `twohop key rotate --stolen`.";
    context.out.report(&done.value, &done.said, &[hint])
}

#[derive(Subcommand)]
pub enum Passphrase {
    /// Protect this home's keys with a passphrase, or change it
    Set,
    /// Keep this home's key in your keychain instead, or unprotected if there is none
    Remove,
}

impl Passphrase {
    pub fn run(self, context: &Context) -> Result<()> {
        let home = context.home()?;
        let variables: &[_] = if home.has_passphrase()? { &[NEW_PASSPHRASE] } else { &[NEW_PASSPHRASE, PASSPHRASE] };
        let new = matches!(self, Self::Set).then(|| secrets::new("New passphrase", variables)).transpose()?;
        let done = flows::home::set_passphrase(context, &home, new.as_deref().map(String::as_str))?;
        context.out.report(&json!({ "protected": new.is_some() }), &done.said, &[])
    }
}

pub fn export(context: &Context, dir: &Path) -> Result<()> {
    let node = context.node()?;
    let Done { value: report, said, .. } = flows::home::export(context, &node, dir)?;
    for file in &report.missing_files {
        let (file, post) = (devices::lacking(file), file.post.short());
        warn(format!("the export lacks {file}. Fetch it with `twohop attachment save {post}`."));
    }
    context.out.report(&report, &said, &[])
}
