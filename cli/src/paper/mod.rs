//! The subcommands that come from the paper.

pub mod isprime;
pub mod primes;
pub mod tables;
