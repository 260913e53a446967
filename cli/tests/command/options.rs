//! Flags and settings, `plan` and `info`.

use crate::Sandbox;
use fermat_mul::Backend;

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
fn help_has_examples() {
    for subcommand in ["", "mul", "sqr", "plan"] {
        let help = Sandbox::new().text(&format!("fermat-mul {subcommand} --help"));
        assert!(help.contains(&format!("Examples:\n  fermat-mul {subcommand}")), "{help}");
    }
}
