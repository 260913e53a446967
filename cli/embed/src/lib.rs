//! Embeds `libfermat_gmp.so` in the `fermat-mul` command, since `cargo install` installs only executables.
//!
//! The command depends on the drop-in's crate, so Cargo builds the shared library first, beside that
//! crate's rlib, with the same profile and target, and without compiling the engine twice. Stable Cargo does
//! not tell a build script its name, which holds a hash; but the rlib's is among the compiler's arguments.

use proc_macro::TokenStream;
use std::path::{Path, PathBuf};

/// Expands to an `Option<&'static [u8]>`: the drop-in, or `None` where Cargo has built none, as in
/// `cargo check` and on targets that it does not support.
#[proc_macro]
pub fn drop_in(_: TokenStream) -> TokenStream {
    let source = match shared_library() {
        Some(path) => format!("Some(include_bytes!({path:?}))"),
        None => "None".into(),
    };
    source.parse().expect("both forms are expressions")
}

fn shared_library() -> Option<PathBuf> {
    std::env::args_os().find_map(|argument| {
        let stem = argument.to_str()?.strip_prefix("fermat_gmp=")?.strip_suffix(".rlib")?;
        Path::new(&format!("{stem}.so")).canonicalize().ok()
    })
}
