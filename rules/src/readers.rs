//! Whose keys go into a gate for friends of friends, beside my own.

use twohop_protocol::audience::HeldKey;

/// Why a gate is being made.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Occasion {
    NewPost,
    /// It lets in nobody who cannot open the post already.
    Rotation,
    /// It hands the whole thread to everyone inside.
    Widening,
}

/// What a post says of one friend's circle.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Mark {
    Unmarked,
    LeftOut,
    /// Only the keys that wrote the post can read its marks, and they are gone.
    Unreadable {
        was_in_a_gate: bool,
    },
}

/// One friend's circle, which their key stands for.
#[derive(Debug, Clone, Copy)]
pub struct Circle {
    pub key: HeldKey,
    pub mark: Mark,
    pub is_in_default_audience: bool,
}

/// Why a circle stays out.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Out {
    /// A key that was merely received must not count, or any stranger could join the audience.
    NotVouchedBack,
    Lapsed,
    LeftOutOfPost,
    OutsideDefault,
}

pub fn admits(circle: Circle, occasion: Occasion) -> Result<(), Out> {
    match circle.mark {
        _ if !circle.key.vouched_back => Err(Out::NotVouchedBack),
        _ if circle.key.lapsed => Err(Out::Lapsed),
        Mark::LeftOut | Mark::Unreadable { was_in_a_gate: false } => Err(Out::LeftOutOfPost),
        // A new post has its own choice of audience, which may go beyond the default.
        _ if occasion == Occasion::Widening && !circle.is_in_default_audience => Err(Out::OutsideDefault),
        _ => Ok(()),
    }
}

#[cfg(test)]
mod tests {
    use twohop_protocol::{KeyId, PersonaId};

    use super::*;

    #[test]
    fn a_circle_is_in_only_if_nothing_keeps_it_out() {
        use Occasion::*;
        let key = HeldKey { owner: PersonaId([1; 32]), id: KeyId([2; 32]), lapsed: false, vouched_back: true };
        let friend = Circle { key, mark: Mark::Unmarked, is_in_default_audience: true };
        let beyond_default = Circle { is_in_default_audience: false, ..friend };
        for (circle, occasion, expected) in [
            (friend, NewPost, Ok(())),
            (friend, Widening, Ok(())),
            (Circle { key: HeldKey { vouched_back: false, ..key }, ..friend }, NewPost, Err(Out::NotVouchedBack)),
            (Circle { key: HeldKey { lapsed: true, ..key }, ..friend }, Rotation, Err(Out::Lapsed)),
            (Circle { mark: Mark::LeftOut, ..friend }, Rotation, Err(Out::LeftOutOfPost)),
            (Circle { mark: Mark::Unreadable { was_in_a_gate: true }, ..friend }, Rotation, Ok(())),
            (Circle { mark: Mark::Unreadable { was_in_a_gate: false }, ..friend }, Widening, Err(Out::LeftOutOfPost)),
            (beyond_default, NewPost, Ok(())),
            (beyond_default, Rotation, Ok(())),
            (beyond_default, Widening, Err(Out::OutsideDefault)),
        ] {
            assert_eq!(admits(circle, occasion), expected, "{circle:?} at {occasion:?}");
        }
    }
}
