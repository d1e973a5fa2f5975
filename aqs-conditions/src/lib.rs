//! Conditions built on `aqs-core`.
