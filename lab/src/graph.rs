//! Who vouches for whom, and who should read whom as a result.
//!
//! The audience rule is worked out here from the edges alone. It shares no code
//! with the protocol, so that it can judge the protocol.

use std::collections::{BTreeSet, HashMap};

use twohop_protocol::text::fold;

/// What an edge `a b` means.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Direction {
    /// `a` vouches for `b`.
    Directed,
    /// Each vouches for the other.
    Undirected,
}

/// People, numbered in order of appearance, and their vouches.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub struct Graph {
    names: Vec<String>,
    numbers: HashMap<String, usize>,
    vouchers: Vec<BTreeSet<usize>>,
}

impl Graph {
    /// The number of the person called `name`, who is added if new. Letter case, accents and spacing do not tell names apart.
    pub(crate) fn person(&mut self, name: &str) -> usize {
        let key = fold(&name.split_whitespace().collect::<Vec<_>>().join(" "));
        if let Some(&number) = self.numbers.get(&key) {
            return number;
        }
        self.numbers.insert(key, self.names.len());
        self.names.push(name.to_owned());
        self.vouchers.push(BTreeSet::new());
        self.names.len() - 1
    }

    pub(crate) fn add_edge(&mut self, from: usize, to: usize, direction: Direction) {
        if from != to {
            self.vouchers[to].insert(from);
            if direction == Direction::Undirected {
                self.vouchers[from].insert(to);
            }
        }
    }

    pub(crate) fn remove_vouch(&mut self, from: usize, to: usize) {
        self.vouchers[to].remove(&from);
    }

    pub fn people(&self) -> usize {
        self.names.len()
    }

    /// Safe to print.
    pub(crate) fn name(&self, person: usize) -> String {
        twohop_node::input::one_line(&self.names[person])
    }

    pub(crate) fn vouches_for(&self, from: usize, to: usize) -> bool {
        self.vouchers[to].contains(&from)
    }

    /// Those who vouch for `person`.
    pub(crate) fn vouchers(&self, person: usize) -> impl Iterator<Item = usize> {
        self.vouchers[person].iter().copied()
    }

    /// Every vouch, as (from, to).
    pub(crate) fn vouches(&self) -> impl Iterator<Item = (usize, usize)> {
        (0..self.people()).flat_map(|to| self.vouchers(to).map(move |from| (from, to)))
    }

    /// Every pair with a vouch in either direction, once.
    pub(crate) fn links(&self) -> Vec<(usize, usize)> {
        self.vouches().filter(|&(from, to)| from < to || !self.vouches_for(to, from)).collect()
    }

    /// The authors whose `fof` posts `reader` should read: the reader, whoever vouches
    /// for the reader, and the mutual friends of each such voucher.
    pub(crate) fn expected_authors(&self, reader: usize) -> BTreeSet<usize> {
        let mut authors = BTreeSet::from([reader]);
        for voucher in self.vouchers(reader) {
            authors.insert(voucher);
            authors.extend(self.vouchers(voucher).filter(|&author| self.vouches_for(voucher, author)));
        }
        authors
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn readers(edges: &str, direction: Direction, author: &str) -> String {
        let graph = Graph::parse("edges", edges, direction).unwrap();
        let reads = |&reader: &usize| graph.expected_authors(reader).contains(&graph.numbers[author]);
        (0..graph.people()).filter(reads).map(|reader| graph.name(reader)).collect()
    }

    #[test]
    fn a_post_reaches_two_hops_and_no_further() {
        assert_eq!(readers("a b\nb c\nc d", Direction::Undirected, "a"), "abc");
    }

    #[test]
    fn only_a_mutual_friend_widens_the_audience() {
        assert_eq!(readers("a b\nb a\nb c", Direction::Directed, "a"), "abc");
        assert_eq!(readers("a b\nb c", Direction::Directed, "a"), "ab");
        assert_eq!(readers("b a\nb c", Direction::Directed, "a"), "a");
    }

    #[test]
    fn each_pair_is_linked_once() {
        assert_eq!(Graph::parse("edges", "a b\nb a\nc a", Direction::Directed).unwrap().links(), [(2, 0), (0, 1)]);
    }
}
