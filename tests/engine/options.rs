//! The text forms of the options.

use crate::{multiplier, plan};
use fermat_mul::{Algorithm, Backend, Error, Operation, Options, Prime};

fn set(name: &str, value: &str) -> Result<Options, Error> {
    Options::default().set(name, value)
}

#[test]
fn every_choice_parses_from_its_name_in_any_case() {
    let plain = Options::default();
    let forms = |name: String| [format!(" {}\n", name.to_uppercase()), name];
    for &backend in Backend::ALL {
        forms(backend.to_string())
            .iter()
            .for_each(|text| assert_eq!(set("FERMAT_BACKEND", text), Ok(plain.backend(backend))));
    }
    for &prime in Prime::ALL {
        forms(prime.to_string())
            .iter()
            .for_each(|text| assert_eq!(set("FERMAT_PRIME", text), Ok(plain.prime(prime))));
    }
    for &algorithm in Algorithm::ALL {
        assert_eq!(algorithm.to_string().parse(), Ok(algorithm));
        assert_eq!(set("fermat_algorithm", &algorithm.to_string()), Ok(plain.algorithm(algorithm)));
    }
    assert_eq!(
        Backend::ALL.iter().map(|b| b.name()).collect::<Vec<_>>(),
        ["avx512ifma", "avx512", "avx2", "neon", "portable"]
    );
    assert_eq!("984^16+1".parse().map(|prime: Prime| (prime.radix(), prime.lambda())), Ok((984, 4)));
}

#[test]
fn numbers_sizes_and_switches() {
    let plain = Options::default();
    let sizes = [
        ("0", 0),
        ("4096", 4096),
        ("7b", 7),
        ("3k", 3 << 10),
        ("512M", 512 << 20),
        ("2 GiB", 2 << 30),
        ("1TB", 1 << 40),
    ];
    for (text, bytes) in sizes {
        assert_eq!(set("FERMAT_MAX_MEMORY", text), Ok(plain.max_memory(bytes)));
    }
    assert_eq!(set("FERMAT_THREADS", " 12 "), Ok(plain.threads(12)));
    assert_eq!(set("FERMAT_VERIFY", "1"), Ok(plain.verify(true)));
    assert_eq!(plain.verify(true).set("FERMAT_VERIFY", "False"), Ok(plain));
}

#[test]
fn an_empty_text_changes_nothing_and_auto_undoes_a_choice() {
    let chosen = Options::default().backend(Backend::Portable).prime(Prime::ALL[0]).algorithm(Algorithm::Ntt);
    Options::SETTINGS.iter().for_each(|name| assert_eq!(chosen.set(name, " "), Ok(chosen)));
    let undone = Options::SETTINGS[..3].iter().try_fold(chosen, |options, name| options.set(name, "auto"));
    assert_eq!(undone, Ok(Options::default()));
}

#[test]
fn a_bad_text_is_an_error_that_quotes_it() {
    let bad: [(&str, &[&str]); 6] = [
        ("FERMAT_BACKEND", &["avx", "avx2,portable"]),
        ("FERMAT_PRIME", &["984", "985^16+1", "984^16-1"]),
        ("FERMAT_ALGORITHM", &["fft"]),
        ("FERMAT_THREADS", &["-1", "two", "1.5", "99999999999999999999"]),
        ("FERMAT_MAX_MEMORY", &["M", "-1", "1.5G", "5X", "1 2", "16777216T", "99999999999999999999", "1é"]),
        ("FERMAT_VERIFY", &["2", "maybe"]),
    ];
    for (name, value) in bad.iter().flat_map(|&(name, values)| values.iter().map(move |value| (name, value)))
    {
        let error = set(name, value).unwrap_err();
        assert!(matches!(error, Error::InvalidSetting { .. }));
        assert!(error.to_string().contains(name) && error.to_string().contains(value), "{error}");
    }
    assert!(set("FERMAT_SPEED", "1").unwrap_err().to_string().contains("FERMAT_THREADS"));
}

#[test]
fn threads_are_opt_in_and_bounded() {
    let threads = |options| plan(options, Operation::Sqr(1 << 30)).threads;
    assert_eq!(threads(Options::default()), 1);
    assert_eq!(
        threads(Options::default().threads(0)),
        std::thread::available_parallelism().unwrap().get().min(256)
    );
    assert_eq!(threads(Options::default().threads(usize::MAX)), 256);
    assert_eq!(multiplier(Options::default().threads(8)).plan(Operation::Sqr(1000)).unwrap().threads, 1);
}
