//! The choice of a back end. `.ci/dispatch` also runs these tests on emulated older CPUs.

use crate::operands::{Operands, ones};
use crate::oracle::check_product;
use crate::{backends, every_backend, every_kernel, multiplier};
use fermat_mul::{Backend, Error, Multiplier, Operation, Options};

#[test]
fn the_default_is_the_fastest_back_end_that_the_cpu_has() {
    let best = multiplier(Options::default()).backend();
    assert_eq!(Some(best), backends().next());
    assert_eq!(backends().last(), Some(Backend::Portable));
    if let Ok(expected) = std::env::var("EXPECTED_BACKEND") {
        assert_eq!(best.name(), expected);
    }
}

#[test]
fn a_forced_back_end_is_used_or_names_the_feature_that_it_lacks() {
    for &forced in Backend::ALL {
        match Multiplier::new(Options::default().backend(forced)) {
            Ok(multiplier) => {
                assert!(forced.features().all(|(_, present)| present));
                assert_eq!(multiplier.plan(Operation::Sqr(1 << 20)).unwrap().backend, forced);
            }
            Err(error) => {
                let Error::UnsupportedCpu { backend, feature } = error else { panic!("{error}") };
                assert!(backend == forced && forced.features().any(|lacking| lacking == (feature, false)));
                assert!(error.to_string().contains(&format!("feature {feature}")), "{error}");
            }
        }
    }
}

#[test]
fn every_back_end_that_the_cpu_has_multiplies() {
    let mut operands = Operands::new(1);
    for mut multiplier in every_backend().chain(every_kernel()).map(multiplier) {
        for n in [1, 7, 60, 400, 2600] {
            let a = operands.random(n);
            check_product(&mut multiplier, &a, &ones(n + 1));
            check_product(&mut multiplier, &a, &a);
        }
    }
}
