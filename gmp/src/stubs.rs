//! Two exported stubs that no Rust function can be: one needs its return address, and the other must keep it.

/// Exports `$name(n)` as `$target(n, return address)`. Where there is no stub, the address is 0.
macro_rules! with_caller {
    ($name:ident => $target:ident) => {
        #[cfg(any(target_arch = "x86_64", target_arch = "aarch64"))]
        #[unsafe(no_mangle)]
        #[unsafe(naked)]
        // SAFETY: it fills the second argument's register, and jumps with the stack as it found it.
        unsafe extern "C-unwind" fn $name(n: usize) -> usize {
            #[cfg(target_arch = "x86_64")]
            std::arch::naked_asm!(".cfi_startproc", "mov rsi, [rsp]", "jmp {}", ".cfi_endproc", sym $target);
            #[cfg(target_arch = "aarch64")]
            std::arch::naked_asm!(".cfi_startproc", "mov x1, x30", "b {}", ".cfi_endproc", sym $target);
        }

        #[cfg(not(any(target_arch = "x86_64", target_arch = "aarch64")))]
        #[unsafe(no_mangle)]
        unsafe extern "C-unwind" fn $name(n: usize) -> usize {
            // SAFETY: it takes any length.
            unsafe { $target(n, 0) }
        }
    };
}

/// Exports `$name(x, y)`, which calls `$before(x, y)` and then jumps to the function that it returns. That sees the
/// original caller as its own. Where there is no stub, nothing is exported.
macro_rules! with_prelude {
    ($name:ident => $before:path) => {
        #[cfg(target_arch = "x86_64")]
        #[unsafe(no_mangle)]
        #[unsafe(naked)]
        // SAFETY: it keeps the stack aligned, and restores it and both arguments before the jump.
        unsafe extern "C-unwind" fn $name() {
            std::arch::naked_asm!(
                ".cfi_startproc", "sub rsp, 24", ".cfi_adjust_cfa_offset 24",
                "mov [rsp], rdi", "mov [rsp + 8], rsi", "call {}", "mov rdi, [rsp]", "mov rsi, [rsp + 8]",
                "add rsp, 24", ".cfi_adjust_cfa_offset -24", "jmp rax", ".cfi_endproc",
                sym $before,
            );
        }

        #[cfg(target_arch = "aarch64")]
        #[unsafe(no_mangle)]
        #[unsafe(naked)]
        // SAFETY: it keeps the stack aligned, and restores it, the link and both arguments before the jump.
        unsafe extern "C-unwind" fn $name() {
            std::arch::naked_asm!(
                ".cfi_startproc", "stp x29, x30, [sp, #-32]!", ".cfi_def_cfa_offset 32", ".cfi_offset x30, -24",
                "stp x0, x1, [sp, #16]", "bl {}", "mov x16, x0", "ldp x0, x1, [sp, #16]",
                "ldp x29, x30, [sp], #32", ".cfi_def_cfa_offset 0", ".cfi_restore x30", "br x16", ".cfi_endproc",
                sym $before,
            );
        }
    };
}
