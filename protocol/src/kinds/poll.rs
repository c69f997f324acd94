//! A post's poll, and a vote in it.

use serde::{Deserialize, Serialize};

use crate::{
    limits,
    list::List,
    text::{Text, is_hazard},
};

/// The post's text is the question. No edit changes the options.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub struct Poll {
    pub options: List<Text, { limits::POLL_OPTIONS }>,
    pub is_multiple: bool,
}

/// One bit for each option, the first in the lowest. With none, it takes its writer's vote back.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Vote([u8; 4]);

impl Poll {
    /// Whether `text` is one line that is short enough.
    pub fn is_option(text: &str) -> bool {
        (1..=limits::POLL_OPTION_CHARS).contains(&text.chars().count()) && !text.contains(|c| c == '\n' || is_hazard(c))
    }

    /// The post of one that is not shows without it.
    pub fn is_sound(&self) -> bool {
        self.options.0.len() >= 2 && self.options.0.iter().all(|option| Self::is_option(option.raw()))
    }

    /// Any other vote counts for no option.
    pub fn admits(&self, vote: Vote) -> bool {
        vote.options().all(|option| option < self.options.0.len()) && (self.is_multiple || vote.options().count() <= 1)
    }
}

impl Vote {
    /// `options` are counted from 0. None if no poll has one of them.
    pub fn of(options: &[usize]) -> Option<Self> {
        let add = |bits: u32, &option: &usize| (option < limits::POLL_OPTIONS).then(|| bits | 1 << option);
        options.iter().try_fold(0, add).map(|bits| Self(bits.to_le_bytes()))
    }

    pub fn options(self) -> impl Iterator<Item = usize> {
        (0..u32::BITS as usize).filter(move |option| u32::from_le_bytes(self.0) >> option & 1 == 1)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_poll_admits_only_votes_for_as_many_of_its_options_as_it_allows() {
        let poll = |is_multiple| Poll { options: List(vec![Text::new("a"), Text::new("b")]), is_multiple };
        let cases: [(&[usize], _); 4] =
            [(&[], [true, true]), (&[1, 1], [true, true]), (&[0, 1], [false, true]), (&[2], [false, false])];
        for (options, admitted) in cases {
            assert_eq!([false, true].map(|it| poll(it).admits(Vote::of(options).unwrap())), admitted, "{options:?}");
        }
        assert!(Vote::of(&[usize::MAX]).is_none() && !poll(true).admits(Vote([0xff; 4])));
    }
}
