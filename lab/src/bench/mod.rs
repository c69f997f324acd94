//! The [`feed`], [`circle`] and [`unlock`] benchmarks, and the graph benchmark: everyone writes one `fof` post, and what each can read is compared with the audience rule.

pub mod circle;
pub mod feed;
mod in_memory;
mod on_nodes;
mod persona;
pub mod unlock;
mod verdict;

pub use in_memory::in_memory;
pub use on_nodes::on_nodes;
pub use verdict::Verdict;

/// Unlike any other author's, so that reading it proves whose post opened.
fn text_by(author: usize) -> String {
    format!("For friends of friends, from person {author}.")
}
