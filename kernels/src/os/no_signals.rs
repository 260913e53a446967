//! `signals`, for systems that neither interrupt a thread with them nor cancel it: there is nothing to hold.

#![allow(missing_docs, clippy::new_without_default)]

pub fn is_cancelled_anywhere() -> bool {
    false
}

pub type HeldCancellation = HeldSignals;

pub struct HeldSignals(());

impl HeldSignals {
    pub fn new() -> Self {
        Self(())
    }

    pub fn all() -> Self {
        Self(())
    }

    pub fn is_one_waiting(&self) -> bool {
        false
    }

    pub fn was_cancelled_anywhere(&self) -> bool {
        false
    }

    pub fn admit(&self) {}
}
