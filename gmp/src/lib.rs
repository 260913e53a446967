//! The GMP drop-in.
