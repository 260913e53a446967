//! `--scratch`. Operands of a few megabytes go through the disk under a cap of 14M.

use crate::{Sandbox, random};
use num_bigint::BigUint;
use std::fs;

const ON_DISK: &str = "--scratch disk --max-memory 14M";

/// A sandbox with the folder `disk`, and a number of 4 MB as `a.raw` and `a.hex`.
fn prepare() -> (Sandbox, BigUint) {
    let (sandbox, a) = (Sandbox::new(), random(4_000_000));
    fs::create_dir(sandbox.path("disk")).unwrap();
    sandbox.write("a.raw", a.to_bytes_le());
    sandbox.write("a.hex", format!("{a:#x}\n"));
    (sandbox, a)
}

fn assert_clean(sandbox: &Sandbox) {
    assert_eq!(sandbox.text("find . -name '*fermat-mul*'; ls -A disk"), "");
}

#[test]
fn files_streams_and_numbers_give_what_memory_gives() {
    let (sandbox, a) = prepare();
    sandbox
        .text("fermat-mul sqr a.hex -o square.hex && fermat-mul mul -1 a.hex --output-format gmp -o a.gmp");
    for script in [
        "fermat-mul mul --format raw a.raw a.raw --output-format hex -o out",
        "cat a.gmp | fermat-mul mul --format gmp - a.gmp --output-format hex >out",
    ] {
        sandbox.text(&format!("rm -f out; {script} {ON_DISK} && cmp out square.hex"));
    }
    let product = sandbox.text(&format!("fermat-mul mul a.hex '-10^30' {ON_DISK}"));
    assert!(product == format!("-{:#x}\n", a * BigUint::from(10u32).pow(30)));
    assert_clean(&sandbox);
}

#[test]
fn long_hexadecimal_may_be_written_as_people_write_it() {
    let (sandbox, a) = prepare();
    let digits = format!("{a:X}");
    let lines: Vec<&str> = digits.as_bytes().chunks(70).map(|line| str::from_utf8(line).unwrap()).collect();
    sandbox.write("wrapped", format!("\u{feff}0X{}\r\n", lines.join("\\\r\n")));
    // Both ends of this one look plain.
    sandbox.write("joined", format!("0x{}\n{}", &digits[..3_000_001], &digits[3_000_001..]));
    for name in ["wrapped", "joined"] {
        sandbox.text(&format!("fermat-mul mul {name} 1 {ON_DISK} | cmp - a.hex"));
    }
    sandbox.write("sum", format!("0x{} + 1", &digits[..100_000]));
    let sum = BigUint::parse_bytes(&digits.as_bytes()[..100_000], 16).unwrap() + 1u32;
    assert!(sandbox.text(&format!("fermat-mul mul - 1 {ON_DISK} <sum")) == format!("{sum:#x}\n"));
    sandbox.write("wrong", format!("0x{}\n0g{}", &digits[..3_000_001], &digits[3_000_001..]));
    sandbox.refuses(&format!("fermat-mul sqr wrong -o out {ON_DISK}"), &["wrong: line 2, column 2", "'g'"]);
    assert_clean(&sandbox);
}

#[test]
fn decimal_is_done_in_memory_or_refused_with_advice() {
    let (sandbox, _) = prepare();
    assert_eq!(sandbox.text(&format!("fermat-mul mul 1.5 -12 {ON_DISK}")), "-18.0\n");
    sandbox.write("a.dec", "1234567890".repeat(400_000));
    for operands in ["a.dec 2", "a.hex 2 --output-format dec", "a.hex 3^100000000"] {
        sandbox.refuses(&format!("fermat-mul mul {operands} {ON_DISK}"), &["decimal", "hex, raw and gmp"]);
    }
    assert_clean(&sandbox);
}

#[test]
fn what_cannot_fit_is_refused_before_it_starts() {
    let (sandbox, _) = prepare();
    // A sparse operand of 2^43 bits, which no test could wait to read.
    sandbox.text("truncate -s 1T huge && printf 12345678 >>huge");
    sandbox.refuses("fermat-mul sqr --format raw huge -o out", &["out of memory", "--scratch"]);
    sandbox.refuses("fermat-mul sqr --format raw a.raw -o out --max-memory 1M", &["memory cap", "--scratch"]);
    sandbox.refuses("fermat-mul sqr --format raw huge -o out --scratch disk", &["needs", "MiB free"]);
    sandbox.refuses("fermat-mul sqr a.hex --scratch nowhere", &["nowhere", "no such folder"]);
    sandbox.refuses(&format!("ulimit -f 1000; fermat-mul sqr a.hex -o out {ON_DISK}"), &["File too large"]);
    assert_clean(&sandbox);
}

#[test]
fn the_plan_shows_the_disk_up_to_the_papers_largest_size() {
    let sandbox = Sandbox::new();
    for arguments in ["2^46", "2^35 --max-memory 2G", "2^32 2^20 --max-memory 48M --scratch ."] {
        let plan = sandbox.text(&format!("fermat-mul plan {arguments}"));
        assert!(["disk space", "traffic", "step 4"].iter().all(|label| plan.contains(label)), "{plan}");
    }
    assert!(!sandbox.text("fermat-mul plan 2^20 --scratch .").contains("traffic"));
}
