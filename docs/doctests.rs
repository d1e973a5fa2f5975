//! Runs the code in the README and the manual as doctests.

#![cfg(doctest)]

macro_rules! pages {
    ($($name:ident: $path:literal,)*) => {$(
        #[doc = include_str!($path)]
        mod $name {}
    )*};
}

pages! {
    readme: "../README.md",
    choosing: "choosing.md",
    from_java: "from-java.md",
    from_std: "from-std.md",
    from_tokio: "from-tokio.md",
    writing: "writing.md",
}

#[cfg(feature = "diagnostics")]
pages! {
    diagnostics: "diagnostics.md",
}
