//! Misuse that must not compile.
//!
//! After a deliberate change to a message, run with `TRYBUILD=overwrite` and read the diff.

#[test]
#[ignore = "checks every dependency a second time, and pins one compiler's wording"]
fn misuse_does_not_compile() {
    trybuild::TestCases::new().compile_fail("ui/*.rs");
}
