//! Locks built on `aqs-core`.
