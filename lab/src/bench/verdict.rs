//! Comparing what people read with what the audience rule says they should.

use std::{collections::BTreeSet, time::Instant};

use serde::Serialize;

use crate::Graph;

/// Counts of (author, reader) pairs. Authors count as readers of their own post.
#[derive(Debug, Clone, Copy, Default, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Verdict {
    pub people: usize,
    pub readable_pairs: usize,
    pub expected_pairs: usize,
    /// Read against the rule.
    pub leaks: usize,
    /// Not read, though the rule allows it.
    pub misses: usize,
    pub seconds: f64,
}

impl Verdict {
    pub fn passed(&self) -> bool {
        self.leaks == 0 && self.misses == 0
    }

    /// Judges one reader, who opened the posts of `authors`.
    pub(super) fn of_reader(graph: &Graph, reader: usize, authors: &BTreeSet<usize>) -> Self {
        let expected = graph.expected_authors(reader);
        Self {
            people: 1,
            readable_pairs: authors.len(),
            expected_pairs: expected.len(),
            leaks: authors.difference(&expected).count(),
            misses: expected.difference(authors).count(),
            seconds: 0.0,
        }
    }

    pub(super) fn total(readers: impl IntoIterator<Item = Self>, started: Instant) -> Self {
        let mut total = Self::default();
        for reader in readers {
            total.people += reader.people;
            total.readable_pairs += reader.readable_pairs;
            total.expected_pairs += reader.expected_pairs;
            total.leaks += reader.leaks;
            total.misses += reader.misses;
        }
        Self { seconds: started.elapsed().as_secs_f64(), ..total }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Direction;

    fn judge(reads: [&[usize]; 4]) -> (usize, usize, usize, bool) {
        let chain = Graph::parse("chain", "0 1\n1 2\n2 3", Direction::Undirected).unwrap();
        let readers = (0..4).map(|reader| Verdict::of_reader(&chain, reader, &reads[reader].iter().copied().collect()));
        let verdict = Verdict::total(readers, Instant::now());
        assert_eq!((verdict.people, verdict.expected_pairs), (4, 14));
        (verdict.readable_pairs, verdict.leaks, verdict.misses, verdict.passed())
    }

    #[test]
    fn a_planted_leak_and_a_planted_miss_are_counted() {
        let all = &[0, 1, 2, 3];
        assert_eq!(judge([&[0, 1, 2], all, all, &[1, 2, 3]]), (14, 0, 0, true));
        assert_eq!(judge([all, all, all, &[1, 2, 3]]), (15, 1, 0, false));
        assert_eq!(judge([&[0, 1], all, all, &[1, 2, 3]]), (13, 0, 1, false));
        assert_eq!(judge([&[0, 1, 3], all, all, &[1, 2, 3]]), (14, 1, 1, false));
    }
}
