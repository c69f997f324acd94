//! `browser`: pairing a phone's browser with this persona.

use clap::Subcommand;
use serde_json::json;
use twohop_app::{
    flows,
    wording::{browsers, time},
};
use twohop_tui::qr;

use crate::{context::Context, error::Result};

#[derive(Subcommand)]
pub enum Command {
    /// Print a link and a QR code that pair one browser
    Pair {
        /// What to call it [default: its kind, such as "Safari on iPhone"]
        #[arg(long)]
        name: Option<String>,
    },
    /// List the browsers that are paired with this persona
    List,
    /// Shut a browser out, and end its open pages
    Remove {
        /// Its name, or the start of its id
        id: String,
    },
}

impl Command {
    pub fn run(self, context: &Context) -> Result<()> {
        let home = context.home()?;
        let persona = context.node_in(&home)?.id();
        match self {
            Self::Pair { name } => {
                let url = flows::browsers::pair(context, &home, persona, name.as_deref())?;
                context.out.result(&json!({ "url": url }), |page| {
                    qr::lines(&url).iter().flatten().for_each(|row| page.white_on_black(row));
                    page.line(&url);
                    page.line(browsers::link_advice());
                })
            }
            Self::List => {
                let (all, others): (Vec<_>, Vec<_>) =
                    home.all_browsers()?.into_iter().partition(|it| it.persona == persona);
                let owners = others
                    .iter()
                    .map(|it| flows::browsers::owner(&home, it))
                    .collect::<twohop_app::Result<Vec<_>>>()?;
                context.out.result(&all, |page| {
                    for it in &all {
                        let (used, push) = (browsers::last_used(it), if it.push { ", told of news" } else { "" });
                        page.line(format!("{}  {}: paired {}, {used}{push}", it.id, it.name, time(it.paired_at_ms)));
                    }
                    page.lines(
                        all.is_empty()
                            .then_some("This persona has no paired browser. Pair one with `twohop browser pair`."),
                    );
                    page.lines((!others.is_empty()).then_some("Of other personas:"));
                    page.lines(
                        others.iter().zip(&owners).map(|(it, owner)| format!("{}  {}, of {owner}", it.id, it.name)),
                    );
                })
            }
            Self::Remove { id } => {
                // Two people's phones are often called alike, and the wrong one must not go in place of a lost one.
                let named = context.persona().map(|_| persona);
                let done = flows::browsers::remove(context, &home, flows::browsers::find(&home, named, &id)?)?;
                context.out.report(&done.value, &done.said, &[])
            }
        }
    }
}
