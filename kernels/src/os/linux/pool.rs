//! The process's one pool of workers.
//!
//! A caller claims workers for one phase, and offers each its job. An offer that is not taken up in time is
//! withdrawn, so a worker that is slow to wake, busy or refused by the system costs only speed.
//!
//! ```text
//! ABSENT --start--> OFFERED --worker--> RUNNING --worker--> IDLE --after a second--> ABSENT
//!                    ^   '----------withdrawn--------------^ |
//!                    '------------------offer----------------'
//! ```
//!
//! There is no lock, so none can be left held by a fork. Workers are plain POSIX threads that allocate nothing
//! themselves: a first `malloc` would reserve an arena of 64 MiB. They end when idle, or else a process whose
//! own threads had all ended would live on.

use crate::os::{Flag, HeldCancellation, HeldSignals, MAX_THREADS};
use libc::{c_int, c_void};
use std::ptr::null_mut;
use std::sync::atomic::Ordering::{Acquire, Relaxed, Release};
use std::sync::atomic::{AtomicBool, AtomicPtr, AtomicU32, AtomicUsize};
use std::time::{Duration, Instant};

const ABSENT: u32 = 0;
const IDLE: u32 = 1;
const OFFERED: u32 = 2;
const RUNNING: u32 = 3;

const IDLE_LIFE: Duration = Duration::from_secs(1);
/// The longest that a caller waits for a worker before it attends to its own caller.
const PATIENCE: Duration = Duration::from_millis(1);
const STACK_BYTES: usize = 512 << 10;

type Job<'a> = &'a (dyn Fn(usize) + Sync);

/// Whoever has set `claimed` may write the other fields, except while the state is `RUNNING`.
#[repr(align(128))]
struct Worker {
    claimed: AtomicBool,
    state: Flag,
    /// Points to a [`Job`] on the stack of the caller.
    job: AtomicPtr<()>,
    seat: AtomicUsize,
    /// The thread, which may have ended but is not yet joined; 0 if there is none.
    thread: AtomicUsize,
}

static WORKERS: [Worker; MAX_THREADS] = [const {
    Worker {
        claimed: AtomicBool::new(false),
        state: Flag::new(),
        job: AtomicPtr::new(null_mut()),
        seat: AtomicUsize::new(0),
        thread: AtomicUsize::new(0),
    }
}; MAX_THREADS];

/// The workers that callers may have between them; 0 until the first call.
static SIZE: AtomicUsize = AtomicUsize::new(0);
static FORKS: AtomicU32 = AtomicU32::new(0);

/// A number that changes when the process is the child of a fork, and so has lost its workers.
pub fn forks() -> u32 {
    FORKS.load(Relaxed)
}

/// Offers `job(seat)` to a worker for each seat in `1..=helpers`, and runs `lead` here. Any of the seats may stay
/// empty. `job` must not unwind.
///
/// `lead` is given a function that withdraws the open offers, waits a moment, and says whether all workers have
/// finished. However `lead` ends, this call lasts until they have.
pub fn with_helpers<R>(helpers: usize, job: Job, lead: impl FnOnce(&dyn Fn() -> bool) -> R) -> R {
    let size = size_for(helpers);
    let mut team = Team { members: [0; MAX_THREADS], count: 0, forks: forks() };
    // The same seat goes to the same worker each time, unless callers compete.
    for (index, worker) in WORKERS[..size].iter().enumerate() {
        if team.count == helpers {
            break;
        }
        if !worker.claimed.swap(true, Acquire) {
            (team.members[team.count], team.count) = (index as u8, team.count + 1);
            worker.job.store((&raw const job).cast_mut().cast(), Relaxed);
            worker.seat.store(team.count, Relaxed);
            if !worker.offer() {
                break;
            }
        }
    }
    lead(&|| team.finished())
}

/// The pool grows to the largest team that is asked for, and for competing callers to the cores there are.
fn size_for(helpers: usize) -> usize {
    let mut size = SIZE.load(Acquire);
    if size == 0 {
        // SAFETY: the handler only stores to atomics, and a second registration by a racing thread does no
        // harm. The C library drops it if this library is unloaded. A set of CPUs is plain bits.
        size = unsafe {
            if libc::pthread_atfork(None, None, Some(forget_workers)) != 0 {
                return 0;
            }
            let mut cpus = std::mem::zeroed();
            libc::sched_getaffinity(0, size_of::<libc::cpu_set_t>(), &raw mut cpus);
            (libc::CPU_COUNT(&cpus) as usize).saturating_sub(1)
        };
    } else if size >= helpers {
        return size;
    }
    size = size.max(helpers).min(MAX_THREADS);
    SIZE.fetch_max(size, Release);
    size
}

/// The workers that one caller has claimed.
struct Team {
    members: [u8; MAX_THREADS],
    count: usize,
    forks: u32,
}

impl Team {
    fn workers(&self) -> impl Iterator<Item = &'static Worker> {
        let count = if self.forks == forks() { self.count } else { 0 };
        self.members[..count].iter().map(|&index| &WORKERS[usize::from(index)])
    }

    fn finished(&self) -> bool {
        for worker in self.workers() {
            worker.state.change(OFFERED, IDLE);
        }
        self.workers().all(|worker| worker.state.wait_while(RUNNING, PATIENCE) != RUNNING)
    }
}

impl Drop for Team {
    fn drop(&mut self) {
        while !self.finished() {}
        self.workers().for_each(|worker| worker.claimed.store(false, Release));
    }
}

impl Worker {
    /// Returns false if there is no thread, and the system refuses one.
    fn offer(&'static self) -> bool {
        if self.state.change(IDLE, OFFERED) {
            self.state.wake();
            return true;
        }
        self.join();
        self.state.set(OFFERED);
        let _inherited = HeldSignals::all();
        // SAFETY: the attributes are initialized before use, and `serve` gets the static worker that it expects.
        unsafe {
            let (mut attributes, mut thread) = (std::mem::zeroed(), 0 as libc::pthread_t);
            libc::pthread_attr_init(&raw mut attributes);
            libc::pthread_attr_setstacksize(&raw mut attributes, STACK_BYTES + thread_local_bytes());
            let argument = std::ptr::from_ref(self).cast_mut().cast();
            let started = libc::pthread_create(&raw mut thread, &raw const attributes, serve, argument) == 0;
            libc::pthread_attr_destroy(&raw mut attributes);
            if started {
                self.thread.store(thread as usize, Relaxed);
            } else {
                self.state.set(ABSENT);
            }
            started
        }
    }

    /// Waits for the end of a thread that is `ABSENT`, if there was one.
    fn join(&self) {
        let thread = self.thread.swap(0, Relaxed);
        if thread != 0 {
            let _held = HeldCancellation::new();
            // SAFETY: the thread is ours, and is joined once.
            unsafe { libc::pthread_join(thread as libc::pthread_t, null_mut()) };
        }
    }
}

extern "C" fn serve(worker: *mut c_void) -> *mut c_void {
    // SAFETY: `offer` passes one of `WORKERS`, and the name has at most 15 characters.
    let worker = unsafe {
        libc::prctl(libc::PR_SET_NAME, c"fermat-mul".as_ptr());
        &*worker.cast::<Worker>()
    };
    loop {
        let since = Instant::now();
        match worker.state.wait_while(IDLE, IDLE_LIFE) {
            OFFERED if worker.state.change(OFFERED, RUNNING) => {
                // SAFETY: the caller stored the job before its offer, and stays until the state leaves `RUNNING`.
                let job = unsafe { *worker.job.load(Relaxed).cast::<Job>() };
                job(worker.seat.load(Relaxed));
                worker.state.set(IDLE);
            }
            IDLE if since.elapsed() >= IDLE_LIFE && worker.state.change(IDLE, ABSENT) => return null_mut(),
            ABSENT => return null_mut(),
            _ => {}
        }
    }
}

/// The thread-local variables of the whole process, which the C library takes out of a new thread's stack.
fn thread_local_bytes() -> usize {
    static BYTES: AtomicUsize = AtomicUsize::new(0);
    unsafe extern "C" fn add(module: *mut libc::dl_phdr_info, _: usize, sum: *mut c_void) -> c_int {
        // SAFETY: the loader describes a module, and passes on the pointer to the sum.
        unsafe {
            for header in std::slice::from_raw_parts((*module).dlpi_phdr, (*module).dlpi_phnum.into()) {
                if header.p_type == libc::PT_TLS {
                    *sum.cast::<usize>() += (header.p_memsz + header.p_align) as usize;
                }
            }
        }
        0
    }
    if BYTES.load(Relaxed) == 0 {
        let mut sum = 1usize;
        // SAFETY: `add` takes a pointer to a `usize`.
        unsafe { libc::dl_iterate_phdr(Some(add), (&raw mut sum).cast()) };
        BYTES.store(sum.next_multiple_of(64 << 10), Relaxed);
    }
    BYTES.load(Relaxed)
}

/// In the child of a fork, no worker exists and nobody holds one.
extern "C" fn forget_workers() {
    FORKS.fetch_add(1, Relaxed);
    for worker in &WORKERS[..SIZE.load(Relaxed)] {
        worker.state.set(ABSENT);
        worker.thread.store(0, Relaxed);
        worker.claimed.store(false, Release);
    }
}

/// Ends the idle workers before their code is unloaded. At `exit`, any that another thread is using are left.
extern "C" fn dismiss_workers() {
    for worker in &WORKERS[..SIZE.load(Acquire)] {
        if !worker.claimed.swap(true, Acquire) {
            worker.state.set(ABSENT);
            worker.join();
            worker.claimed.store(false, Release);
        }
    }
}

#[used]
// SAFETY: the section holds pointers to functions like this one, which the loader calls on unloading.
#[unsafe(link_section = ".fini_array")]
static ON_UNLOAD: extern "C" fn() = dismiss_workers;
