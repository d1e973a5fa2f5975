//! Names, and how text is kept from corrupting an output.

use std::fmt::{self, Write};
use std::sync::atomic::AtomicU64;
use std::sync::atomic::Ordering::{Acquire, Release};

const WORDS: usize = 7;
/// The last byte is the length.
const LONGEST: usize = 8 * WORDS - 1;

/// A short text that owns no memory. A lock cannot free any: a destructor would keep it out of
/// constants where it is allowed without the feature.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) struct Name([[u8; 8]; WORDS]);

impl Name {
    pub(super) const NONE: Self = Self([[0; 8]; WORDS]);

    pub(super) fn new(text: &str) -> Self {
        let end = if text.len() > LONGEST { "…" } else { "" };
        let start = &text[..text.floor_char_boundary(LONGEST - end.len())];
        let mut name = Self::NONE;
        let bytes = name.0.as_flattened_mut();
        bytes.iter_mut().zip(start.bytes().chain(end.bytes())).for_each(|(to, from)| *to = from);
        bytes[LONGEST] = (start.len() + end.len()) as u8;
        name
    }

    pub(super) fn get(&self) -> Option<&str> {
        let bytes = self.0.as_flattened();
        Some(bytes.get(..bytes[LONGEST].into())?.utf8_chunks().next()?.valid())
    }
}

impl fmt::Debug for Name {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.get().fmt(f)
    }
}

/// A read that races with a write may get parts of both names. Release and Acquire: whoever reads a
/// part of a new name also sees that its record has changed hands.
pub(super) struct AtomicName([AtomicU64; WORDS]);

impl AtomicName {
    pub(super) const fn new() -> Self {
        Self([const { AtomicU64::new(0) }; WORDS])
    }

    pub(super) fn store(&self, name: Name) {
        for (word, bytes) in self.0.iter().zip(name.0) {
            word.store(u64::from_ne_bytes(bytes), Release);
        }
    }

    pub(super) fn load(&self) -> Name {
        Name(self.0.each_ref().map(|word| word.load(Acquire).to_ne_bytes()))
    }
}

/// Shows a value on one line, with an escape for each character that a terminal would act on, and
/// for those in `.1`.
pub(super) struct Escaped<T>(pub(super) T, pub(super) &'static [char]);

impl<T: fmt::Display> fmt::Display for Escaped<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(Escaping(f, self.1), "{}", self.0)
    }
}

struct Escaping<W>(W, &'static [char]);

impl<W: Write> Write for Escaping<W> {
    fn write_str(&mut self, text: &str) -> fmt::Result {
        text.chars().try_for_each(|c| match c {
            _ if self.1.contains(&c) => write!(self.0, "{}", c.escape_unicode()),
            '\\' | '"' | '\'' => self.0.write_char(c),
            _ => write!(self.0, "{}", c.escape_debug()),
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_long_name_is_cut_between_characters() {
        assert_eq!(Name::new("").get(), None);
        assert_eq!(Name::new(&"a".repeat(55)).get(), Some(&*"a".repeat(55)));
        assert_eq!(Name::new(&"語".repeat(19)).get(), Some(&*format!("{}…", "語".repeat(17))));
    }

    #[test]
    fn a_path_keeps_its_backslashes_and_loses_its_controls() {
        let shown = Escaped("src\\é;\n\u{1b}\u{202e}.rs", &[';']).to_string();
        assert_eq!(shown, r"src\é\u{3b}\n\u{1b}\u{202e}.rs");
    }
}
