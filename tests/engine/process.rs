//! The engine as a guest in a process: little stack, little address space, forks, and threads that end.

use crate::methods::wrapped_length;
use crate::operands::{Operands, ones};
use crate::oracle::{Modulus, check_product, is_product};
use crate::prepared::{Known, sum};
use crate::{every_backend, multiplier, plan};
use fermat_mul::{Backend, Error, Operation, Options};
use std::process::Command;
use std::{env, fs, thread};

/// Runs `body`, that of the test `name`, in a process that has no other test.
fn alone(name: &str, body: impl FnOnce()) {
    const MARK: &str = "ENGINE_TEST_ALONE";
    if env::var_os(MARK).is_some() {
        return body();
    }
    let mut command = Command::new(env::current_exe().unwrap());
    let output = command.args(["--exact", &format!("process::{name}")]).env(MARK, "1").output().unwrap();
    let text = String::from_utf8_lossy(&output.stdout) + String::from_utf8_lossy(&output.stderr);
    assert!(output.status.success() && text.contains(" 1 passed"), "{}\n{text}", output.status);
}

/// A size in `/proc/self/status`, in bytes.
fn status(field: &str) -> usize {
    let status = fs::read_to_string("/proc/self/status").unwrap();
    let line = status.lines().find_map(|line| line.strip_prefix(field)).unwrap();
    line.trim_matches(|c: char| !c.is_ascii_digit()).parse::<usize>().unwrap() << 10
}

/// Runs `job` with only `bytes` more of address space.
fn with_room<T>(bytes: usize, job: impl FnOnce() -> T) -> T {
    let mut old = libc::rlimit { rlim_cur: 0, rlim_max: 0 };
    // SAFETY: the pointer is to a valid `rlimit`.
    assert_eq!(unsafe { libc::getrlimit(libc::RLIMIT_AS, &raw mut old) }, 0);
    // SAFETY: the same.
    let set =
        |limit: libc::rlimit| assert_eq!(unsafe { libc::setrlimit(libc::RLIMIT_AS, &raw const limit) }, 0);
    set(libc::rlimit { rlim_cur: (status("VmSize:") + bytes) as libc::rlim_t, ..old });
    let result = job();
    set(old);
    result
}

#[test]
fn a_failed_allocation_says_what_is_needed_and_the_next_call_works() {
    alone("a_failed_allocation_says_what_is_needed_and_the_next_call_works", || {
        let (n, options) = (100_001, Options::default());
        let (a, b, mut r) = (Operands::new(1).random(n), ones(n), vec![0; 2 * n + 1]);
        let mut multiplier = multiplier(options);
        let prepared = self::multiplier(options).prepare(&b, n, 2).unwrap();
        let lacking = |operation| Err(Error::OutOfMemory { needed: plan(options, operation).memory_bytes });
        let needs = [Operation::Mul(n, n), Operation::Sqr(n), Operation::MulModBnm1(n)].map(lacking);
        // The second limit leaves room for a whole product, but not for its transforms.
        for room in [1 << 20, 5 << 20] {
            with_room(room, || {
                assert_eq!(multiplier.mul(&mut r[..2 * n], &a, &b), needs[0]);
                assert_eq!(fermat_mul::sqr(&mut r[..2 * n], &a), needs[1]);
                assert_eq!(multiplier.mulmod_bnm1(&mut r[..n], &a, &b), needs[2]);
                let results = [
                    multiplier.prepare(&b, n, 1).map(drop),
                    multiplier.mul_prepared(&mut r[..2 * n], &a, &prepared),
                    multiplier.sum_of_products(&mut r, &[(&a[..], &prepared); 2]),
                ];
                for result in results {
                    assert!(
                        matches!(result, Err(Error::OutOfMemory { needed }) if needed > room),
                        "{result:?}"
                    );
                }
                check_product(&mut multiplier, &a[..1000], &b[..900]);
            });
        }
        check_product(&mut multiplier, &a, &b);
        fermat_mul::sqr(&mut r[..2 * n], &a).unwrap();
        assert!(is_product(&r[..2 * n], &a, &a));
    });
}

#[test]
fn with_no_cap_a_product_keeps_within_what_the_process_has() {
    alone("with_no_cap_a_product_keeps_within_what_the_process_has", || {
        let (n, mut multiplier) = (500_001, multiplier(Options::default()));
        let (a, b, mut r) = (Operands::new(5).random(n), ones(n), vec![0; 2 * n]);
        let room = multiplier.plan(Operation::Mul(n, n)).unwrap().memory_bytes * 4 / 5;
        with_room(room, || {
            assert!(multiplier.plan(Operation::Mul(n, n)).unwrap().memory_bytes < room);
            multiplier.mul(&mut r, &a, &b).unwrap();
        });
        assert!(is_product(&r, &a, &b));
    });
}

/// The output is a file that is mapped twice. Through the other mapping a bit flips, as if by a fault of the memory,
/// once the product has been reported done.
#[test]
fn verification_catches_a_flipped_bit() {
    use std::os::fd::AsRawFd;
    let (n, file) = (70_000, tempfile::tempfile().unwrap());
    file.set_len(16 * n as u64).unwrap();
    // SAFETY: the file has that length, and the mappings are never removed.
    let [r, alias] = [(); 2].map(|()| unsafe {
        let access = libc::PROT_READ | libc::PROT_WRITE;
        let start = libc::mmap(std::ptr::null_mut(), 16 * n, access, libc::MAP_SHARED, file.as_raw_fd(), 0);
        assert_ne!(start, libc::MAP_FAILED);
        std::slice::from_raw_parts_mut(start.cast::<u64>(), 2 * n)
    });
    let (a, mut flips) = (Operands::new(6).random(n), [0, 70_000, 2 * n - 1].into_iter());
    let mut multiplier = multiplier(Options::default().verify(true).threads(2));
    multiplier.set_progress(move |fraction| {
        if let Some(limb) = (fraction == 1.0).then(|| flips.next()).flatten() {
            alias[limb] ^= 1 << 9;
        }
        std::ops::ControlFlow::Continue(())
    });
    for _ in 0..3 {
        assert_eq!(multiplier.sqr(r, &a), Err(Error::VerificationFailed));
    }
    assert!(multiplier.sqr(r, &a).is_ok() && is_product(r, &a, &a));
}

#[test]
fn a_product_goes_on_when_the_os_refuses_its_threads() {
    alone("a_product_goes_on_when_the_os_refuses_its_threads", || {
        let (a, mut r) = (Operands::new(2).random(100_000), vec![0; 200_000]);
        let options = Options::default().threads(4);
        let plan = plan(options, Operation::Sqr(a.len()));
        assert_eq!(plan.threads, 4);
        // Aligning the workspace takes 2 MiB of addresses, and a worker's stack would take half a MiB.
        let threads = status("Threads:");
        with_room(plan.memory_bytes + (2400 << 10), || multiplier(options).sqr(&mut r, &a)).unwrap();
        assert_eq!(status("Threads:"), threads);
        assert!(is_product(&r, &a, &a));
    });
}

#[test]
fn a_thread_that_ends_frees_its_workspace() {
    alone("a_thread_that_ends_frees_its_workspace", || {
        let (a, mut r) = (ones(200_000), ones(400_000));
        let (need, before) =
            (plan(Options::default(), Operation::Sqr(a.len())).memory_bytes, status("VmRSS:"));
        thread::scope(|scope| {
            let worker = scope.spawn(|| {
                fermat_mul::sqr(&mut r, &a).unwrap();
                assert!(status("VmRSS:") > before + need * 3 / 4);
            });
            // Unlike the end of the scope, this waits for the thread's destructors.
            worker.join().unwrap();
        });
        assert!(status("VmRSS:") < before + need / 4);
    });
}

#[test]
fn a_thread_can_multiply_while_it_ends() {
    struct Late(std::sync::mpsc::Sender<bool>);
    impl Drop for Late {
        fn drop(&mut self) {
            let (a, mut r) = (ones(3000), vec![0; 6000]);
            self.0.send(fermat_mul::sqr(&mut r, &a).is_ok() && is_product(&r, &a, &a)).unwrap();
            fermat_mul::release();
        }
    }
    thread_local!(static LATE: std::cell::Cell<Option<Late>> = const { std::cell::Cell::new(None) });

    // Destructors run in reverse order, so the engine's own slot is gone by then.
    let (sender, receiver) = std::sync::mpsc::channel();
    thread::spawn(|| {
        LATE.set(Some(Late(sender)));
        fermat_mul::sqr(&mut [0; 2], &[3]).unwrap();
    });
    assert_eq!(receiver.recv(), Ok(true));
}

#[test]
fn a_child_forked_after_a_threaded_product_can_multiply() {
    alone("a_child_forked_after_a_threaded_product_can_multiply", || {
        let (a, mut multiplier) =
            (Operands::new(3).random(50_000), multiplier(Options::default().threads(2)));
        assert_eq!(multiplier.plan(Operation::Sqr(a.len())).unwrap().threads, 2);
        check_product(&mut multiplier, &a, &a);
        // SAFETY: the only other thread is the harness, which waits for this one and holds no lock.
        let child = unsafe { libc::fork() };
        if child == 0 {
            let mut r = vec![0; 2 * a.len() - 1];
            let right = multiplier.mul(&mut r, &a, &a[1..]).is_ok() && is_product(&r, &a, &a[1..]);
            // SAFETY: ends the child without running the harness's code. A panic would exit with 0 instead.
            unsafe { libc::_exit(if right { 42 } else { 1 }) };
        }
        let mut status = 0;
        // SAFETY: `status` is valid for writing.
        assert_eq!(unsafe { libc::waitpid(child, &raw mut status, 0) }, child);
        assert!(libc::WIFEXITED(status) && libc::WEXITSTATUS(status) == 42, "status {status:#x}");
    });
}

#[test]
fn every_call_fits_in_256_kib_of_stack() {
    let calls = || {
        let a = Operands::new(4).random(100_000);
        for options in every_backend() {
            let (mut multiplier, n) =
                (multiplier(options.threads(2).verify(true)), wrapped_length(options, 2500));
            multiplier.set_progress(|_| std::ops::ControlFlow::Continue(()));
            let long = if multiplier.backend() == Backend::Portable { 22_000 } else { 50_000 };
            for (an, bn) in [(long, long - 1), (n, n), (9000, 2100), (100_000, 120), (1900, 1800), (290, 280)]
            {
                check_product(&mut multiplier, &a[..an], &a[1..=bn]);
            }
            Modulus::Plus(n).check(&mut multiplier, &a[..2 * n], &a[1..2 * n]);
            let known = [2100, 3000].map(|bn| Known::new(&mut multiplier, a[..bn].to_vec(), n, 3));
            sum(&mut multiplier, &[0, 1, 1].map(|index| (&a[..n], &known[index]))).unwrap();
        }
    };
    thread::Builder::new().stack_size(256 << 10).spawn(calls).unwrap().join().unwrap();
}
