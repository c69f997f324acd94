//! What holds for the command line as a whole.

mod bad_input;
mod defaults;
mod errors;
mod held;
mod help;
mod hostile_text;
mod interface;
mod lab;
mod limits;
mod main_job;
mod manual;
mod privacy;
mod scripting;
mod syncing_steps;
mod tour;
mod web;
