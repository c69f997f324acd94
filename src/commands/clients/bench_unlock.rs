//! `bench unlock`: what each optimisation of unlocking buys, drawn as bars.

use std::time::Duration;

use clap::{Args, value_parser};
use twohop_app::wording::count;
use twohop_lab::bench::unlock::{self, Figures, Optimisation};

use super::lab::with_progress;
use crate::{context::Context, error::Result, output::Page};

const SHORTEST_BAR: f64 = 2.0;
const LONGEST_BAR: f64 = 40.0;

#[derive(Args)]
pub struct BenchUnlock {
    /// How many closed posts the feed has; a tenth of them stay locked
    #[arg(long, value_name = "N", default_value_t = 2000, value_parser = value_parser!(u32).range(1..=100_000))]
    posts: u32,
    /// How many keys the reader holds
    #[arg(long, value_name = "N", default_value_t = 1000, value_parser = value_parser!(u32).range(1..=5000))]
    keys: u32,
}

impl BenchUnlock {
    pub fn run(self, context: &Context) -> Result<()> {
        let figures = with_progress(|progress| unlock::run(self.posts as usize, self.keys as usize, progress))?;
        context.out.result(&figures, |page| describe(page, &figures))
    }
}

fn describe(page: &mut Page, figures: &Figures) {
    let Figures { posts, locked, authors, keys, slots, threads, ref runs } = *figures;
    page.heading(format!(
        "{} by {}, {locked} of them locked; {slots} slots each",
        count(posts, "closed post", "closed posts"),
        count(authors, "author", "authors"),
    ));
    page.line(format!(
        "The reader has {} and {}. One key fits each author.",
        count(keys, "key", "keys"),
        count(threads, "thread", "threads"),
    ));
    page.blank();
    let medians = runs.iter().map(|run| run.median);
    let (least, most) = (medians.clone().fold(f64::MAX, f64::min), medians.fold(0.0, f64::max));
    // Runs that differ by less than this are not stretched over the whole width.
    let span = (most / least).max(10.0);
    for run in runs {
        let label = match run.without {
            None => "as built",
            Some(Optimisation::Prefilter) => "without prefilter",
            Some(Optimisation::Cache) => "without cache",
            Some(Optimisation::Threads) => "without threads",
        };
        let length = SHORTEST_BAR + (LONGEST_BAR - SHORTEST_BAR) * (run.median / least).log(span);
        let time = format!("{:.1?}", Duration::from_secs_f64(run.median));
        let ratio = run.median / runs[0].median;
        page.line(format!("  {label:<17} {time:>8} {ratio:>6.1}×  {}", "█".repeat(length.round() as usize)));
    }
    page.blank();
    page.hint("Median times for the whole feed. The bars have a logarithmic scale.");
    page.hint("Exactly the right posts opened in every run.");
}
