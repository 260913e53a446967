//! For work that is over in a moment but must not be interrupted, such as setting up.

use corosensei::stack::DefaultStack;
use fermat_mul::Error;
use fermat_mul_kernels::os::HeldSignals;
use std::alloc::{Layout, alloc};
use std::mem::ManuallyDrop;
use std::panic::{AssertUnwindSafe, catch_unwind};

/// The engine's tests show that every call fits in two thirds of this, even unoptimized.
pub(crate) const STACK_BYTES: usize = 384 << 10;

/// Runs `job` with signals and cancellation held, and if possible on a stack of its own. A panic ends only `job`.
/// Handles only plain data.
#[inline(never)]
pub fn sheltered(job: &mut dyn FnMut()) {
    #[inline(never)]
    fn on_own_stack(job: &mut dyn FnMut()) {
        let errno = errno::errno();
        let _ = catch_unwind(AssertUnwindSafe(|| match DefaultStack::new(STACK_BYTES) {
            Ok(stack) => corosensei::on_stack(stack, job),
            Err(_) => job(),
        }));
        errno::set_errno(errno);
    }
    let held = ManuallyDrop::new(HeldSignals::new());
    on_own_stack(job);
    held.admit();
}

/// `Box::new`, with an error where that would abort.
pub fn try_box<T>(value: T) -> Result<Box<T>, Error> {
    const { assert!(size_of::<T>() > 0) };
    // SAFETY: the layout is that of a `T`, which is not empty, and the box gets the block filled.
    unsafe {
        let block = alloc(Layout::new::<T>()).cast::<T>();
        if block.is_null() {
            return Err(Error::OutOfMemory { needed: size_of::<T>() });
        }
        block.write(value);
        Ok(Box::from_raw(block))
    }
}
