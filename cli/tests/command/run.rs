//! `fermat-mul run`.

#![cfg(all(target_os = "linux", target_env = "gnu", target_pointer_width = "64"))]

use crate::Sandbox;

/// Prints LD_PRELOAD, after a child of the program has checked that it got the drop-in too.
const PROGRAM: &str = r#"sh -c 'grep -q libfermat_gmp /proc/self/maps && echo "$LD_PRELOAD"'"#;

#[test]
fn unpacks_into_the_cache_and_repairs_a_damaged_copy() {
    let sandbox = Sandbox::new();
    let script = format!("XDG_CACHE_HOME=$PWD fermat-mul run -- {PROGRAM}");
    let path = sandbox.text(&script);
    assert!(path.contains("/fermat-mul/libfermat_gmp-"), "{path}");
    std::fs::write(path.trim(), "damaged").unwrap();
    assert_eq!(sandbox.text(&script), path);
}

#[test]
fn works_without_a_usable_cache() {
    let sandbox = Sandbox::new();
    sandbox.write("file", "");
    for setting in ["-u HOME -u XDG_CACHE_HOME", "XDG_CACHE_HOME=$PWD/file", "XDG_CACHE_HOME=\"$PWD/a b\""] {
        let run = format!("env {setting} TMPDIR=$PWD fermat-mul run");
        let path = sandbox.text(&format!("{run} {PROGRAM}"));
        assert_eq!(
            path.split_once("/fermat-mul-").map(|(start, _)| format!("{start}\n")),
            Some(sandbox.text("pwd"))
        );
        assert_eq!(sandbox.text(&format!("{run} -- sh -c 'exec 3>&1; /bin/echo done' | cat")), "done\n");
    }
}

#[test]
fn the_program_gets_the_signals_and_descriptors_that_it_would_get_alone() {
    let sandbox = Sandbox::new();
    let probes = ["grep -E 'Sig(Ign|Blk)' /proc/self/status", "ls /proc/self/fd"];
    for (start, probe) in
        ["", "trap '' PIPE INT;", "exec <&-;"].iter().flat_map(|start| probes.map(|probe| (start, probe)))
    {
        let [alone, under] = ["", "XDG_CACHE_HOME=$PWD fermat-mul run"]
            .map(|run| sandbox.text(&format!("{start} {run} {probe}")));
        assert_eq!(under, alone, "{start} {probe}");
    }
}

#[test]
fn keeps_other_preloads_the_arguments_and_the_status() {
    let sandbox = Sandbox::new();
    let run = "XDG_CACHE_HOME=$PWD fermat-mul run";
    assert!(sandbox.text(&format!("LD_PRELOAD=libm.so.6 {run} -- {PROGRAM}")).starts_with("libm.so.6:/"));
    assert_eq!(sandbox.text(&format!("{run} printf %s/ --help -- 'a b'")), "--help/--/a b/");
    assert_eq!(sandbox.run(&format!("{run} -- sh -c 'exit 7'")).status.code(), Some(7));
    sandbox.refuses(&format!("{run} -- no-such-program"), &["cannot run no-such-program"]);
    sandbox.refuses(run, &["PROGRAM"]);
}
