//! Crews on their own. `.ci/sanitize` runs these under ThreadSanitizer too.

use super::*;
use crate::support::watcher::Pause;

const THREADS: [usize; 3] = [3, 7, 64];

/// Each phase reads what other threads wrote in the one before.
#[test]
fn every_task_is_done_once_and_seen_by_the_next_phase() {
    for threads in THREADS {
        let (mut words, mut scratch) = (vec![0u64; 3000], vec![0; threads]);
        let job = |crew: &mut Crew| {
            (1..=40).try_for_each(|size| {
                crew.share(words.chunks_mut(size * size), |crew, words| {
                    crew.scratch()[0] += words.len() as u64;
                    words.iter_mut().for_each(|word| *word += size as u64);
                    Ok(())
                })
            })
        };
        Crew::lead(threads, &mut scratch, 0, None, job).unwrap();
        assert!(words.iter().all(|&word| word == 820));
        assert_eq!(scratch.iter().sum::<u64>(), 40 * 3000);
    }
}

#[test]
fn the_error_of_a_worker_reaches_the_caller() {
    // With the whole pool asked for, other tests cannot keep all the workers for long.
    let job = |crew: &mut Crew, _| match crew.seat() {
        0 => {
            (0..1000).try_for_each(|_| crew.tick(1).map(|()| std::thread::sleep(Duration::from_micros(100))))
        }
        _ => Err(Error::VerificationFailed),
    };
    let outcome = Crew::lead(os::MAX_THREADS, &mut [], 0, None, |crew| crew.share(0..300, job));
    assert_eq!(outcome, Err(Error::VerificationFailed));
}

#[test]
fn no_worker_goes_on_during_a_pause_or_after_one_unwinds() {
    static STEPS: AtomicUsize = AtomicUsize::new(0);
    static PAUSES: AtomicUsize = AtomicUsize::new(0);
    let take = |_| {
        let before = STEPS.load(Relaxed);
        std::thread::sleep(Duration::from_micros(500));
        assert_eq!(STEPS.load(Relaxed), before);
        if PAUSES.fetch_add(1, Relaxed) % 10 == 9 {
            resume_unwind(Box::new(before));
        }
    };
    for threads in THREADS {
        let watcher =
            &mut Watcher { pause: Some(Pause { context: 0, due: |_| true, take }), ..Watcher::default() };
        let job = |crew: &mut Crew, _| loop {
            STEPS.fetch_add(1, Relaxed);
            crew.tick(PAUSE_WORK / 3)?;
            std::thread::yield_now();
        };
        let run = || Crew::lead(threads, &mut [], 0, Some(watcher), |crew| crew.share(0..threads, job));
        let panic = catch_unwind(AssertUnwindSafe(run)).unwrap_err();
        assert_eq!(panic.downcast_ref(), Some(&STEPS.load(Relaxed)));
    }
}
