//! Runs that are cut short, and what may happen to their files before the next.

use super::faults::{Fault, traffic, watch};
use super::{Case, OLD_OUTPUT, multiplier, random, walk};
use crate::Error;
use crate::files::Format;
use crate::files::disk::Access;
use crate::files::internals::Destination;
use std::fs;
use std::io::ErrorKind;
use std::ops::ControlFlow;
use std::os::unix::fs::PermissionsExt;
use std::path::Path;
use std::sync::{Arc, Barrier};

fn small(format: Format) -> Case {
    Case::new(&random(20_000, 1), &random(19_000, 2), format)
}

/// Has each fault strike at every `stride`th point of a run. A point is any access but a transfer, or one transfer
/// in 32.
fn inject(case: &Case, stride: usize) {
    let (_, clean) = watch(&case.root(), None, || case.complete(()));
    let is_point =
        |&at: &usize| at % 32 == 0 || !matches!(clean[at], Access::Read { .. } | Access::Write { .. });
    for (index, fault) in [Fault::Kill, Fault::PowerCut, Fault::FullDisk].into_iter().enumerate() {
        for at in (0..clean.len()).filter(is_point).skip(index * stride / 3).step_by(stride) {
            fs::write(case.path("c"), OLD_OUTPUT).unwrap();
            let ((outcome, _), first) = watch(&case.root(), Some((at, fault)), || case.run());
            let is_replaced = case.output() == case.expected;
            assert!(is_replaced || outcome.is_err() && case.output() == OLD_OUTPUT, "{fault:?} at {at}");

            let (notices, second) = watch(&case.root(), None, || case.complete((fault, at)));
            assert!(
                notices.iter().all(|notice| notice.starts_with("going on")),
                "{fault:?} at {at}: {notices:?}"
            );
            let lost = (traffic(&first) + traffic(&second)).saturating_sub(traffic(&clean));
            assert!(is_replaced || lost <= traffic(&clean) / 10, "{fault:?} at {at} loses {lost} bytes");
        }
    }
}

#[test]
fn faults_lose_at_most_a_tenth() {
    inject(&small(Format::Raw), 41);
}

#[test]
#[ignore = "takes minutes; .ci/disk --long runs it"]
fn faults_at_every_step() {
    inject(&small(Format::Raw), 1);
    inject(&small(Format::Hex).with_disks(2), 5);
    let a = random(20_000, 1);
    inject(&Case::new(&a, &a, Format::Gmp), 5);
}

/// Cancels a run when so much of it is done.
fn interrupt(case: &Case, fraction: f64) {
    let mut multiplier = multiplier(0);
    multiplier.set_progress(
        move |done| if done < fraction { ControlFlow::Continue(()) } else { ControlFlow::Break(()) },
    );
    assert_eq!(
        case.run_as(&mut multiplier, None, Destination::File(&case.path("c"))).0,
        Err(Error::Cancelled)
    );
    assert_eq!(case.output(), OLD_OUTPUT);
}

/// Flips a bit `per_mille` thousandths into a file.
fn flip(path: &Path, per_mille: usize) {
    let mut bytes = fs::read(path).unwrap();
    let index = bytes.len() * per_mille / 1000;
    bytes[index] ^= 4;
    fs::write(path, bytes).unwrap();
}

#[test]
fn damage_is_found_and_mended() {
    type Damage = fn(&Path);
    let cases: [(f64, &str, Damage, &str); 9] = [
        (0.3, "/a", |path| flip(path, 900), "the scratch is damaged"),
        (0.5, "/b", |path| flip(path, 990), "the scratch is damaged"),
        (0.6, "/a", |path| flip(path, 10), "the scratch is damaged"),
        (0.5, "/b", |path| fs::write(path, "").unwrap(), "missing or cut short"),
        (0.5, "/a", |path| fs::remove_file(path).unwrap(), "missing or cut short"),
        (0.5, "/checkpoint", |path| flip(path, 500), "the checkpoint is damaged"),
        (0.5, "/checkpoint", |path| fs::write(path, "FERMATCP").unwrap(), "the checkpoint is damaged"),
        (0.5, "/checkpoint", |path| flip(path, 4), "from another version"),
        (0.93, ".part", |path| flip(path, 500), "failed its check"),
    ];
    for (fraction, name, damage, phrase) in cases {
        let case = small(Format::Raw);
        interrupt(&case, fraction);
        damage(&case.leftover(name));
        let notices = case.complete(phrase);
        assert!(notices.last().is_some_and(|notice| notice.contains(phrase)), "{phrase}: {notices:?}");
    }
}

#[test]
fn a_lost_draft_is_merged_again() {
    let case = small(Format::Gmp);
    interrupt(&case, 0.9);
    fs::remove_file(case.leftover(".part")).unwrap();
    assert_eq!(case.complete(()).len(), 1);
}

#[test]
fn changes_start_the_work_again_but_threads_and_back_ends_do_not() {
    let mut case = small(Format::Raw);
    interrupt(&case, 0.5);
    case.set_operands(&(random(20_000, 1) ^ super::power(600_000)), &random(19_000, 2));
    assert_eq!(case.complete(()), ["starting again: the operands have changed"]);

    let case = small(Format::Raw);
    interrupt(&case, 0.5);
    assert_eq!(case.with_disks(2).complete(()), ["starting again: the settings have changed"]);

    let case = small(Format::Raw);
    interrupt(&case, 0.5);
    let case = Case { threads: 2, ..case };
    let (outcome, notices) = case.run_as(&mut multiplier(3), None, Destination::File(&case.path("c")));
    assert!(outcome.is_ok() && notices.len() == 1 && notices[0].starts_with("going on"), "{notices:?}");
    case.assert_done(());
}

#[test]
fn an_operand_that_changes_under_the_run_is_noticed() {
    let changes: [fn(&Path); 2] = [|path| flip(path, 500), |path| fs::write(path, []).unwrap()];
    for (when, change) in [0.25, 0.0].into_iter().zip(changes) {
        let (case, mut multiplier) = (small(Format::Raw), multiplier(0));
        let mut operand = Some(case.path("b"));
        multiplier.set_progress(move |done| {
            operand.take_if(|_| done > when).inspect(|path| change(path));
            ControlFlow::Continue(())
        });
        let (outcome, _) = case.run_as(&mut multiplier, None, Destination::File(&case.path("c")));
        let message = outcome.unwrap_err().to_string();
        assert!(message.contains("has changed"), "{message}");
        assert_eq!(case.output(), OLD_OUTPUT);
    }
}

#[test]
fn scratch_is_private_and_other_files_stay() {
    let case = small(Format::Raw);
    fs::set_permissions(case.path("c"), fs::Permissions::from_mode(0o640)).unwrap();
    fs::write(case.scratch[0].join("checkpoint"), "somebody else's").unwrap();
    interrupt(&case, 0.9);
    let mode = |path: &Path| path.metadata().unwrap().permissions().mode() & 0o777;
    assert!(case.leftovers().len() >= 5 && case.leftovers().iter().all(|path| mode(path) & 0o077 == 0));

    // A link where a file of ours should be is not followed.
    let tiles = case.leftover("/b");
    fs::remove_file(&tiles).unwrap();
    std::os::unix::fs::symlink(case.scratch[0].join("checkpoint"), &tiles).unwrap();
    assert!(case.run().0.is_err());
    fs::remove_file(&tiles).unwrap();

    case.complete(());
    assert_eq!(walk(&case.scratch[0]).len(), 1);
    assert_eq!(fs::read_to_string(case.scratch[0].join("checkpoint")).unwrap(), "somebody else's");
    assert_eq!(mode(&case.path("c")), 0o640);
}

#[test]
fn two_runs_share_a_folder_but_not_an_output() {
    let (case, barrier) = (small(Format::Raw), Arc::new(Barrier::new(2)));
    let (mut paused, mut pause) = (multiplier(0), Some(barrier.clone()));
    paused.set_progress(move |done| {
        pause.take_if(|_| done > 0.5).inspect(|barrier| _ = (barrier.wait(), barrier.wait()));
        ControlFlow::Continue(())
    });
    let (first, same, other) = std::thread::scope(|scope| {
        let first = scope.spawn(|| case.run_as(&mut paused, None, Destination::File(&case.path("c"))).0);
        barrier.wait();
        let same = case.run().0;
        let other = case.run_as(&mut multiplier(0), None, Destination::File(&case.path("d"))).0;
        barrier.wait();
        (first.join().unwrap(), same, other)
    });
    assert!(matches!(same, Err(Error::File { kind: ErrorKind::ResourceBusy, .. })), "{same:?}");
    assert_eq!((first, other), (Ok(()), Ok(())));
    assert!(fs::read(case.path("d")).unwrap() == case.expected);
    case.assert_done(());
}
