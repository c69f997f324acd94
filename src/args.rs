//! The flags that every command takes, and the parsers of values that several share.

use std::{ffi::OsStr, fmt::Display, path::PathBuf, time::Duration};

use clap::{
    Arg, Args,
    builder::{PossibleValue, TypedValueParser},
};
use jiff::{Span, Timestamp, Zoned, tz::TimeZone};
use twohop_node::{
    Audience, Life, NetMode,
    input::{self, Readers},
};

#[derive(Args)]
#[command(next_help_heading = "Global options")]
pub struct Globals {
    /// The data directory, created if missing
    #[arg(long, global = true, env = "TWOHOP_HOME", value_name = "DIR")]
    pub home: Option<PathBuf>,
    /// Which persona acts
    #[arg(long, global = true, env = "TWOHOP_PERSONA", value_name = "NAME")]
    pub persona: Option<String>,
    /// How far packets may go: public, lan or loopback. By default, public uses n0's relays, which are for hobby use
    #[arg(long, global = true, env = "TWOHOP_NET", value_name = "MODE", value_parser = one_of(&NetMode::ALL), hide_possible_values = true)]
    pub net: Option<NetMode>,
    /// Print the result as JSON
    #[arg(long, global = true)]
    pub json: bool,
    /// Skip confirmations
    #[arg(long, short, global = true)]
    pub yes: bool,
}

/// A parser, with the words that a shell should offer for it.
#[derive(Clone)]
struct Completed<P>(P, Vec<String>);

impl<P: TypedValueParser> TypedValueParser for Completed<P> {
    type Value = P::Value;

    fn parse_ref(&self, command: &clap::Command, arg: Option<&Arg>, value: &OsStr) -> Result<P::Value, clap::Error> {
        self.0.parse_ref(command, arg, value)
    }

    fn possible_values(&self) -> Option<Box<dyn Iterator<Item = PossibleValue> + '_>> {
        // Clap takes only words that live as long as the program.
        Some(Box::new(self.1.iter().map(|word| PossibleValue::new(&*word.clone().leak()))))
    }
}

/// Parses the name of one of `choices`, in any letter case.
pub fn one_of<T: Display + Copy + Send + Sync + 'static>(choices: &'static [T]) -> impl TypedValueParser<Value = T> {
    Completed(move |word: &str| input::choose(word, choices), choices.iter().map(T::to_string).collect())
}

pub fn audience() -> impl TypedValueParser<Value = Readers> {
    Completed(str::parse::<Readers>, Audience::ALL.iter().map(Audience::to_string).chain(["tribe:".into()]).collect())
}

/// How long something lasts.
pub fn life(typed: &str) -> Result<Duration, String> {
    let span = typed.trim().to_lowercase().parse::<Span>().ok();
    let life = span.and_then(|span| span.to_duration(&Timestamp::now().to_zoned(TimeZone::UTC)).ok()?.try_into().ok());
    life.ok_or_else(|| "write a time like 30s, 10m, 1h, 7d or 4w".to_owned())
}

/// [`life`], or `never`.
pub fn life_or_never(typed: &str) -> Result<Life, String> {
    match typed.trim().to_lowercase().as_str() {
        "never" | "off" => Ok(Life::Unlimited),
        _ => life(typed).map(Life::Limited).map_err(|advice| advice + ", or never"),
    }
}

/// Unix milliseconds at that age.
pub fn time_ago(age: &str) -> Result<u64, String> {
    let age = age.trim().to_lowercase();
    // Someone who writes 6m more likely means months than minutes, and what is pruned stays gone.
    let span = age.parse::<Span>().ok().filter(|span| !span.is_negative() && !age.ends_with('m'));
    let then = span.and_then(|span| Zoned::now().checked_sub(span).ok()).ok_or("write an age like 90d, 6mo or 1y")?;
    Ok(then.timestamp().as_millisecond().try_into().unwrap_or(0))
}
