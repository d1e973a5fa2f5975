//! What the locks share.

pub(crate) mod arc_future;
pub(crate) mod call_forms;
pub(crate) mod hold_count;
pub(crate) mod hold_table;
pub(crate) mod identity;
pub(crate) mod lending;
pub(crate) mod occupancy;
pub(crate) mod on_drop;
pub(crate) mod owner;
pub(crate) mod queue_order;
pub(crate) mod queue_queries;
pub(crate) mod sys;
pub(crate) mod system_slice;
mod unique;
