//! The parts of a sync that serve a keeper, and the tribes that it carries.

mod briefing;
mod letter_box;
mod member_keys;
