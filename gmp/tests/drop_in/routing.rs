//! Who gets each call.

use crate::{compile, folder, mock, run};
use std::process::Command;

const GMP: &str = "gggggggg\ngggggggg\n";

/// What `mock_host.c` prints to its two streams.
fn host(version: &str, argument: &str, variables: &[(&str, &str)]) -> (String, String) {
    let folder = folder();
    let host = compile("mock_host.c", folder.path().join("host"), &["-std=c11", "-ldl"]);
    let variables = [&[("FERMAT_GMP_CROSSOVER", "100,200")], variables].concat();
    run(Command::new(host).arg(mock(folder.path(), version)).arg(argument), &variables)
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
fn only_gmp_is_steered_and_its_sizes_never_decrease_and_stay_close() {
    assert_eq!(host("6.3.0", "sizes", &[]).0, "in order\n");
}

/// The host opens a plug-in as PHP does. The plug-in has its GMP multiply, and prints that GMP's version.
#[test]
fn a_deeply_bound_gmp_is_reached_unless_that_could_change_which_one_it_is() {
    let folder = folder();
    let (common, own) = (folder.path().join("common"), folder.path().join("own"));
    let [gmp, _] = [(&common, "6.2.1"), (&own, "6.3.0")].map(|(folder, version)| mock(folder, version));
    let host = compile("mock_host.c", folder.path().join("host"), &["-std=c11", "-ldl"]);
    let own_path = format!("-Wl,--disable-new-dtags,-rpath,{}", own.display());
    for (flag, expected, took) in
        [("-O0", "e 6.2.1\n", "took 1 calls"), (&own_path, "g 6.3.0\n", "took 0 calls")]
    {
        let flags = ["-shared", "-fPIC", flag, gmp.to_str().unwrap()];
        let plug_in = compile("mock_plug_in.c", folder.path().join("plug_in.so"), &flags);
        let path = ("LD_LIBRARY_PATH", common.to_str().unwrap());
        let variables = [path, ("FERMAT_GMP_CROSSOVER", "100"), ("FERMAT_STATS", "1")];
        // It closes standard error before it exits, as PHP does too.
        let (said, stats) = run(Command::new(&host).arg(plug_in).arg("deep"), &variables);
        assert!(said == expected && stats.contains(took), "{said}{stats}");
    }
}
