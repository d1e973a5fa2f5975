//! Names, and how text is kept from corrupting an output.

use std::fmt::{self, Write};

/// In bytes.
const LONGEST: usize = 55;

/// A short text that owns no memory, so that reports can copy it. The last byte is the length.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) struct Name([u8; LONGEST + 1]);

impl Name {
    pub(super) const NONE: Self = Self([0; LONGEST + 1]);

    pub(super) fn new(text: &str) -> Self {
        let end = if text.len() > LONGEST { "…" } else { "" };
        let start = &text[..text.floor_char_boundary(LONGEST - end.len())];
        let mut name = Self::NONE;
        let bytes = &mut name.0;
        bytes.iter_mut().zip(start.bytes().chain(end.bytes())).for_each(|(to, from)| *to = from);
        bytes[LONGEST] = (start.len() + end.len()) as u8;
        name
    }

    pub(super) fn get(&self) -> Option<&str> {
        let bytes = &self.0;
        Some(bytes.get(..bytes[LONGEST].into())?.utf8_chunks().next()?.valid())
    }
}

impl fmt::Debug for Name {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.get().fmt(f)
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
