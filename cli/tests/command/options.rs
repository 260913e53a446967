//! Flags and settings, `plan` and `info`.

use crate::{Sandbox, random};
use fermat_mul::{Backend, Multiplier, Operation, Options};

#[test]
fn info_names_the_back_end_in_use() {
    let sandbox = Sandbox::new();
    assert!(sandbox.text("fermat-mul info").contains(&format!("back end in use   {}\n", Backend::best())));
    let forced = sandbox.text("FERMAT_BACKEND=portable fermat-mul info");
    assert!(forced.contains("back end in use   portable\n") && forced.contains("FERMAT_BACKEND=portable"));
}

#[test]
fn a_flag_overrides_its_setting_and_errors_name_their_source() {
    let sandbox = Sandbox::new();
    assert!(sandbox.text("FERMAT_BACKEND=bad fermat-mul plan 64 --backend portable").contains("portable"));
    sandbox.refuses("FERMAT_BACKEND=bad fermat-mul sqr 2", &["FERMAT_BACKEND", "\"bad\"", "portable"]);
    sandbox.refuses("fermat-mul sqr 2 --threads many", &["--threads", "\"many\""]);
    sandbox.refuses("fermat-mul sqr 2 --max-memory 1X", &["--max-memory", "512M"]);
}

#[test]
fn plan_reads_sizes_as_people_write_them() {
    let sandbox = Sandbox::new();
    for (text, bits) in
        [("1_000", 1000), ("2^30", 1 << 30), ("'2**20'", 1 << 20), ("1.5E9", 1_500_000_000u64)]
    {
        assert!(sandbox.text(&format!("fermat-mul plan {text}")).contains(&format!(" {bits} x {bits} bits")));
    }
    assert!(sandbox.text("fermat-mul plan 2^60 65").contains("(18014398509481984 x 2 limbs)"));
    for text in ["0", "2^61", "2^64", "1e30", "1.25e1", "1.5", "ten"] {
        sandbox.refuses(&format!("fermat-mul plan {text}"), &["from 1 to 2^60"]);
    }
}

#[test]
fn plan_shows_what_the_engine_would_do() {
    let sandbox = Sandbox::new();
    let multiplier = Multiplier::new(Options::default().threads(3).max_memory(600 << 20)).unwrap();
    let plan = multiplier.plan(Operation::Sqr(1 << 24)).unwrap();
    let transform = plan.transform.unwrap();
    let shown = sandbox.text("FERMAT_THREADS=1 fermat-mul plan 2^30 --square --threads 3 --max-memory 600M");
    for expected in [
        format!("prime        {}", transform.prime),
        format!("chunk width  {} bits", transform.chunk_bits),
        format!("length       {} elements", transform.length),
        format!("({} bytes)", plan.memory_bytes),
        "threads      3".into(),
    ] {
        assert!(shown.contains(&expected), "{expected:?} in {shown}");
    }
    assert!(sandbox.text("fermat-mul plan 64").contains("not used"));
    assert!(sandbox.text("fermat-mul plan 64 --algorithm ntt --prime 984^16+1").contains(" 984^16+1"));
}

#[test]
fn the_memory_cap_reaches_the_product() {
    let sandbox = Sandbox::new();
    let a = random(100_000);
    sandbox.write("a", format!("{a:#x}"));
    sandbox.refuses("fermat-mul sqr a --max-memory 1K", &["cap of 1024 bytes", "are needed"]);
    assert!(sandbox.text("fermat-mul sqr a --max-memory 1M") == format!("{:#x}\n", &a * &a));
}

/// Under the cap these can do no long product, and a product by zero needs only the conversion.
#[test]
fn a_forced_algorithm_or_prime_reaches_the_product_and_not_the_conversion() {
    let sandbox = Sandbox::new();
    sandbox.write("a", random(20_000).to_string());
    for forced in ["--algorithm furer", "--algorithm ntt --prime 506^128+1"] {
        let flags = format!("{forced} --max-memory 1M");
        assert_eq!(sandbox.text(&format!("fermat-mul mul a 0 {flags}")), "0\n");
        sandbox.refuses(&format!("fermat-mul sqr a {flags}"), &["cap of 1048576 bytes"]);
    }
}

#[test]
fn help_has_examples() {
    for subcommand in ["", "mul", "sqr", "plan"] {
        let help = Sandbox::new().text(&format!("fermat-mul {subcommand} --help"));
        assert!(help.contains(&format!("Examples:\n  fermat-mul {subcommand}")), "{help}");
    }
}
