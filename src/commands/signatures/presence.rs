//! `presence`: proving who is behind a chat account.

use clap::Subcommand;
use serde_json::json;
use twohop_app::wording::presence;

use crate::{
    context::{Context, text_or_stdin},
    error::{Error, Result},
};

#[derive(Subcommand)]
pub enum Command {
    /// Print a line to paste into a chat; it is good for 30 seconds
    Announce {
        /// The id of the chat
        #[arg(long, value_name = "ID")]
        channel: String,
        /// Your account there [default: the last one used, or your persona id]
        #[arg(long = "as", value_name = "ID")]
        account: Option<String>,
    },
    /// Check a line from a chat, and print the answer to paste
    Check {
        /// The line, or - for standard input
        #[arg(required = true)]
        line: Vec<String>,
        /// Your account there [default: the last one used, or your persona id]
        #[arg(long = "as", value_name = "ID")]
        account: Option<String>,
    },
}

impl Command {
    pub fn run(self, context: &Context) -> Result<()> {
        let node = context.node()?;
        let check = match self {
            Self::Announce { channel, account } => {
                let line = node.announce_presence(&channel, account.as_deref())?;
                return context.out.result(&json!({ "line": line }), |page| page.line(&line));
            }
            Self::Check { line, account } => {
                node.check_presence(&text_or_stdin(line.join(" "))?, account.as_deref())?
            }
        };
        context
            .out
            .result(&check, |page| page.line(check.line.clone().unwrap_or_else(|| presence::meaning(&check))))?;
        let reason = check.reason.as_deref().unwrap_or_default();
        let next_step = match reason {
            _ if check.line.is_none() || check.ok => return Ok(()),
            "unknown_sender" => "import that account's key with `twohop key import`",
            "invalid_signature" => "it was altered, or someone else wrote it",
            _ => "ask for a new one",
        };
        Err(Error::LineRefused(format!("{reason}; {next_step}")))
    }
}
