//! Tests of the terminal client: its state and view in this process, and the binary in a pseudo-terminal.

mod behaviour;
mod composing;
mod driver;
mod flows;
mod held;
mod in_terminal;
mod long_lists;
mod messages;
mod mouse;
mod paired;
mod palette;
mod personas;
mod pictures;
mod polls;
mod same_words;
mod screens;
mod tribes;
mod unread;
