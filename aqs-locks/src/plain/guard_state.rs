//! What a guard of `lock_api` keeps of its hold on a `RwLock`.

use aqs_core::diagnostics::Receipt;
use lock_api::GuardSend;

/// With the diagnostics, a read guard says whose it is, since it may end on any thread.
#[cfg(feature = "diagnostics")]
pub(super) type ReadState = Receipt;
#[cfg(not(feature = "diagnostics"))]
pub(super) type ReadState = GuardSend;

pub(super) trait GuardState {
    fn keeping(receipt: Receipt) -> Self;
    fn into_receipt(self) -> Receipt;
}

impl GuardState for GuardSend {
    #[inline(always)]
    fn keeping(_: Receipt) -> Self {
        Self::new()
    }

    #[inline(always)]
    fn into_receipt(self) -> Receipt {
        Receipt::default()
    }
}

impl GuardState for Receipt {
    #[inline(always)]
    fn keeping(receipt: Receipt) -> Self {
        receipt
    }

    #[inline(always)]
    fn into_receipt(self) -> Receipt {
        self
    }
}
