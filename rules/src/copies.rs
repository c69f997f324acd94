//! Which display copies a node takes in unasked. The newest stay, within a budget.

/// Only what has really arrived counts, so a size that a post claims pushes nothing out.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub struct Shelf {
    pub budget: u64,
    pub held_bytes: u64,
    /// The time of the oldest that is held.
    pub oldest_ms: Option<u64>,
}

impl Shelf {
    /// Whether to take a copy. Ask newest first; a yes counts it as held.
    pub fn admits(&mut self, size: u64, time_ms: u64) -> bool {
        let fits = self.held_bytes.saturating_add(size) <= self.budget;
        let replaces_older = size <= self.budget && self.oldest_ms.is_some_and(|oldest_ms| time_ms > oldest_ms);
        self.held_bytes += if fits { size } else { 0 };
        fits || replaces_older
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_copy_is_taken_while_there_is_room_or_in_place_of_an_older_one() {
        let shelf = Shelf { budget: 100, held_bytes: 80, oldest_ms: Some(50) };
        for (shelf, size, time_ms, is_taken) in [
            (shelf, 20, 1, true),
            (shelf, 21, 50, false),
            (shelf, 21, 51, true),
            (shelf, 101, 51, false),
            (Shelf::default(), 1, 51, false),
        ] {
            assert_eq!({ shelf }.admits(size, time_ms), is_taken, "{size} bytes at {time_ms}");
        }
        let mut shelf = shelf;
        assert_eq!([15, 15].map(|size| shelf.admits(size, 1)), [true, false]);
    }
}
