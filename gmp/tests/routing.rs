//! Who gets each call, against a mock of GMP. `.ci/clients` checks the contracts against the real one.

#![cfg(all(target_os = "linux", target_env = "gnu", target_pointer_width = "64"))]

use std::process::Command;

const GMP: &str = "gggggggg\ngggggggg\n";

/// What `mock_host.c` prints to its two streams under the drop-in, which Cargo puts beside this test.
fn host(version: &str, argument: &str, variables: &[(&str, &str)]) -> (String, String) {
    let folder = tempfile::tempdir_in(env!("CARGO_TARGET_TMPDIR")).unwrap();
    let (host, mock) = (folder.path().join("host"), folder.path().join("libmock.so"));
    let compile = |command: &mut Command| assert!(command.status().unwrap().success());
    compile(Command::new("cc").args(["-std=c11", "tests/mock_host.c", "-ldl", "-o"]).arg(&host));
    let define = format!("-DVERSION={version:?}");
    compile(Command::new("cc").args(["-shared", "-fPIC", &define, "tests/mock_gmp.c", "-o"]).arg(&mock));
    let output = Command::new(host)
        .arg(mock)
        .arg(argument)
        .env_clear()
        .env("LD_PRELOAD", std::env::current_exe().unwrap().with_file_name("libfermat_gmp.so"))
        .envs([("FERMAT_GMP_CROSSOVER", "100,200")].iter().chain(variables).copied())
        .output()
        .unwrap();
    assert!(output.status.success(), "{output:?}");
    (String::from_utf8(output.stdout).unwrap(), String::from_utf8(output.stderr).unwrap())
}

#[test]
fn each_entry_has_its_crossover() {
    for (limbs, takers) in
        [("99", "gggggggg\n"), ("100", "eeeggggg\n"), ("2048", "eeeeeegg\n"), ("2049", "eeeeeeee\n")]
    {
        assert_eq!(host("6.3.0", limbs, &[]), (takers.repeat(2), String::new()));
    }
}

#[test]
fn an_unchecked_version_keeps_its_internal_entries() {
    for version in ["6.1.2", "6.3.99", "7.0.0"] {
        assert_eq!(host(version, "3000", &[]).0, "eeeggggg\n".repeat(2));
    }
}

#[test]
fn tiny_products_go_to_the_base_case_of_a_checked_version() {
    assert_eq!(host("6.2.0", "7", &[]).0, "gbbggggg\nbbbggggg\n");
    assert_eq!(host("6.1.2", "7", &[]).0, GMP);
}

#[test]
fn a_wrong_setting_is_reported_once_and_leaves_everything_to_gmp() {
    for name in ["FERMAT_BACKEND", "FERMAT_GMP_CROSSOVER"] {
        let (takers, errors) = host("6.2.1", "3000", &[(name, "abacus")]);
        assert_eq!(takers, GMP);
        assert!(errors.lines().count() == 1 && errors.contains(name), "{errors}");
    }
}

#[test]
fn an_error_of_the_engine_leaves_the_call_to_gmp() {
    let (takers, stats) = host("6.2.1", "10000", &[("FERMAT_MAX_MEMORY", "1"), ("FERMAT_STATS", "1")]);
    assert!(takers.lines().all(|line| line.starts_with("gggggg")), "{takers}");
    assert!(stats.contains("took 0 calls") && stats.contains("failed 12"), "{stats}");
}

#[test]
fn the_stats_count_the_calls() {
    let (_, stats) = host("6.2.1", "100", &[("FERMAT_STATS", "1")]);
    assert!(stats.contains("took 6 calls (mpn_mul 2, mpn_mul_n 2, mpn_sqr 2, mpn_mul_fft 0,"), "{stats}");
    assert_eq!(host("6.2.1", "100", &[("FERMAT_STATS", "0")]).1, "");
}

#[test]
fn steered_sizes_never_decrease_and_stay_close() {
    assert_eq!(host("6.3.0", "sizes", &[]).0, "in order\n");
}
