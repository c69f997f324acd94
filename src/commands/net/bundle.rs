//! `bundle`: carrying records by hand.

use std::{
    io::{self, IsTerminal},
    path::{Path, PathBuf},
};

use clap::Subcommand;
use serde_json::json;
use twohop_app::wording::{count, network};
use twohop_node::{BundleScope, Tally, input};

use crate::{
    context::{Context, write_file},
    error::{Error, Result},
    terminal::{warn, with_progress},
};

#[derive(Subcommand)]
pub enum Command {
    /// Write what a sync would offer a friend to a file
    Export {
        /// The file, or - for standard output
        file: PathBuf,
        /// Only what a sync would offer this contact unasked, and their own wall
        #[arg(long = "for", value_name = "WHO")]
        reader: Option<String>,
        /// Everything that you carry, as for your own device or your keeper. It shows whom you know
        #[arg(long, conflicts_with = "reader")]
        all: bool,
    },
    /// Take in a bundle, through the same checks as sync
    Import {
        /// The file, or - for standard input
        file: PathBuf,
    },
}

impl Command {
    pub fn run(self, context: &Context) -> Result<()> {
        match self {
            Self::Export { file, reader: Some(who), .. } => {
                export(context, &file, BundleScope::For(context.person(&context.node()?, &who)?.id))
            }
            Self::Export { file, all: true, .. } => export(context, &file, BundleScope::Everything),
            Self::Export { file, .. } => export(context, &file, BundleScope::Friends),
            Self::Import { file } => import(context, &file),
        }
    }
}

fn export(context: &Context, path: &Path, scope: BundleScope) -> Result<()> {
    let node = context.node()?;

    if let owed @ 1.. = node.status()?.gates_owed {
        let posts = count(owed, "post", "posts");
        warn(format!("this lacks the new gates of {posts}; first sync, or import a fresh bundle from a friend"));
    }
    if path == Path::new("-") {
        if io::stdout().is_terminal() {
            return Err(Error::BinaryOnTerminal);
        }
        return Ok(node.export_bundle(scope, "standard output", io::stdout().lock()).map(drop)?);
    }
    node.require_room_for_bundle(path)?;
    let name = path.display().to_string();
    let records = with_progress("Writing", || write_file(path, |file| Ok(node.export_bundle(scope, &name, file)?)))?;
    context.out.result(&json!({ "records": records }), |page| {
        page.line(format!("Wrote {} to {name}. {}", count(records, "record", "records"), network::BUNDLE_HOLDS));
        if scope == BundleScope::Everything {
            page.hint(format!(
                "{} `--for WHO` leaves out what that contact would not be offered.",
                network::BUNDLE_REVEALS
            ));
        }
    })
}

fn import(context: &Context, path: &Path) -> Result<()> {
    let (node, name) = (context.node()?, path.display().to_string());
    let tally = with_progress("Reading", || match name.as_str() {
        "-" => node.import_bundle("standard input", io::stdin().lock()),
        name => node.import_bundle(name, input::open(path)?),
    })?;
    context.out.result(&tally, |page| {
        let Tally { accepted, known, waiting, refused, skipped, .. } = tally;
        page.line(format!(
            "{accepted} new, {known} known already, {waiting} waiting for a key or a parent, {refused} refused."
        ));
        if skipped > 0 {
            page.line(format!("{skipped} more are of people whom you do not know, and were left out."));
        }
        if refused > 0 {
            page.hint(network::REFUSED_RECORDS);
        }
    })
}
