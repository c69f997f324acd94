//! Private groups.

mod any_order;
mod cli;
mod forks;
mod late_news;
mod many_founders;
mod membership;
mod news;
mod offers;
mod one_link;
mod organisers;
mod outside;
mod succession;
