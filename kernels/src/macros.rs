//! What kernels are written with.

/// An array of `body` for each listed value of `name`: a loop that is unrolled whatever its size.
#[cfg(not(unoptimized))]
macro_rules! each {
    ($name:ident in [$($value:literal),*] => $body:expr) => {
        [$({ let $name: usize = $value; $body }),*]
    };
}

/// Without optimization no two copies of `body` would share stack slots, so there is only one.
#[cfg(unoptimized)]
macro_rules! each {
    ($name:ident in [$($value:literal),*] => $body:expr) => {{
        #[allow(unused_mut)]
        let mut body = |$name: usize| $body;
        [$(body($value)),*]
    }};
}

/// Runs `body` through [`Lanes::kernel`](crate::ntt::lanes::Lanes::kernel).
macro_rules! kernel {
    ($lanes:expr, $body:expr) => {
        $lanes.kernel(
            #[inline(always)]
            move || $body,
        )
    };
}

/// Runs `body` through [`Lanes::piece`](crate::ntt::lanes::Lanes::piece).
macro_rules! piece {
    ($lanes:expr, $body:expr) => {
        $lanes.piece(
            #[inline(always)]
            || $body,
        )
    };
}

/// Runs `body` through [`Lanes::product`](crate::ntt::lanes::Lanes::product).
macro_rules! product {
    ($lanes:expr, $body:expr) => {
        $lanes.product(
            #[inline(always)]
            || $body,
        )
    };
}

/// A closure that is part of the kernel which calls it.
#[cfg(not(unoptimized))]
macro_rules! inlined {
    ($($closure:tt)*) => {
        std::convert::identity(#[inline(always)] $($closure)*)
    };
}

/// Without optimization each copy would add to the kernel's frame, so it stays a function.
#[cfg(unoptimized)]
macro_rules! inlined {
    ($($closure:tt)*) => {
        std::convert::identity($($closure)*)
    };
}
