//! Every lock and policy behind one type, so that a scenario is written once. All suites use it,
//! the shuttle models included.
//!
//! A [`Kind`] says which lock to make and what it can do. It makes a [`Subject`], which is acquired
//! in a [`Mode`] and a [`Form`], and gives a [`Guard`]. They are enums and not boxed traits because
//! some suites count allocations, and one locks inside the allocator.

#![allow(missing_docs, reason = "most items are named for the call or type that they stand for")]

mod custom;
mod form;
mod guard;
mod holds;
mod kind;
mod queries;
mod subject;

pub use custom::Custom;
pub use form::Form;
pub use guard::{Guard, SendGuard};
pub use holds::Holds;
pub use kind::{Kind, PERMITS, Policy, Type, Variant, overlap_reads, striped, subjects};
pub use subject::{Lock, Mode, Subject};
