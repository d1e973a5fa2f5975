//! The queries about its queue that every synchronizer has, written once.

/// Declares them as methods of a type or of a trait. `$aqs` is the way from `$this` to the `Aqs`.
/// Without arguments, they are public methods of a type that has a field `strategy`.
macro_rules! queue_queries {
    ($visibility:vis fn($this:ident) => $aqs:expr) => {
        /// Sets what the [diagnostics](crate::diagnostics) call it. Without them it does nothing.
        $visibility fn set_name(&self, name: &str) {
            let $this = self;
            $aqs.set_name(name);
        }

        /// How many threads and tasks wait in the queue.
        #[must_use]
        #[doc(alias = "getQueueLength")]
        $visibility fn queue_length(&self) -> usize {
            let $this = self;
            $aqs.queue_length()
        }

        /// The threads that wait in the queue, first in line first.
        #[must_use]
        #[doc(alias = "getQueuedThreads", alias = "hasQueuedThread")]
        $visibility fn queued_threads(&self) -> Vec<aqs_core::ThreadId> {
            let $this = self;
            $aqs.queued_threads()
        }
    };
    () => {
        $crate::common::queue_queries::queue_queries!(
            pub fn(this) => aqs_core::QueuedSynchronizer::aqs(&this.strategy)
        );
    };
}

pub(crate) use queue_queries;
