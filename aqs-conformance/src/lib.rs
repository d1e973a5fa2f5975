#![doc = include_str!("../README.md")]
#![forbid(unsafe_code)]

mod call;
mod coverage;
mod failure;
mod generate;
mod heartbeat;
mod kit;
mod model;
mod oracle;
mod play;
mod script;
mod shrink;

pub use call::{Form, Reply, Task};
pub use coverage::Coverage;
pub use failure::{Failure, FailureKind};
pub use kit::Kit;
pub use model::{Effect, Model, Order, Turn};
