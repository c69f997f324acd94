//! Names that nobody can guess.

/// 32 hex digits.
pub fn random_name() -> String {
    format!("{:032x}", rand::random::<u128>())
}
