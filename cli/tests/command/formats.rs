//! Operands and the four formats, against `num-bigint`.

use crate::{Sandbox, random};
use num_bigint::{BigInt, Sign};
use std::fs::File;
use std::io::Write;

const FORMATS: [&str; 4] = ["dec", "hex", "raw", "gmp"];

fn encode(number: &BigInt, format: &str) -> Vec<u8> {
    match format {
        "dec" => format!("{number}\n").into(),
        "hex" => format!("{number:#x}\n").into(),
        "raw" if number.bits() == 0 => vec![0; 8],
        "raw" => number.iter_u64_digits().flat_map(u64::to_le_bytes).collect(),
        _ if number.bits() == 0 => vec![0; 4],
        _ => {
            let (sign, bytes) = number.to_bytes_be();
            let size = bytes.len() as i32 * if sign == Sign::Minus { -1 } else { 1 };
            [&size.to_be_bytes(), &bytes[..]].concat()
        }
    }
}

#[test]
fn every_format_converts_to_every_other() {
    let sandbox = Sandbox::new();
    let ten = BigInt::from(10);
    let pairs = [
        (BigInt::ZERO, BigInt::from(-5)),
        (BigInt::from(-1), BigInt::from(u64::MAX)),
        (ten.pow(19), ten.pow(38) - 1),
        (-BigInt::from(random(9)), -BigInt::from(random(16))),
        (random(70_001).into(), random(23).into()),
    ];
    for (a, b) in pairs {
        for (from, to) in FORMATS.into_iter().flat_map(|from| FORMATS.map(|to| (from, to))) {
            let unsigned = [from, to].contains(&"raw");
            let [a, b] = [&a, &b].map(|x| if unsigned { x.magnitude().clone().into() } else { x.clone() });
            sandbox.write("a", encode(&a, from));
            sandbox.write("b", encode(&b, from));
            let product =
                sandbox.bytes(&format!("cat b | fermat-mul mul a - --format {from} --output-format {to}"));
            assert!(product == encode(&(&a * &b), to), "{} bits, {from} to {to}", a.bits());
        }
    }
}

#[test]
fn large_decimal_products_and_squares_are_exact() {
    let sandbox = Sandbox::new();
    let (a, b) = (random(50_000), random(41_000));
    sandbox.write("a", a.to_string());
    sandbox.write("b", format!("-{b}"));
    assert!(sandbox.text("fermat-mul mul a b --verify --threads 2") == format!("-{}\n", &a * &b));
    assert!(sandbox.text("fermat-mul sqr - <b") == format!("{}\n", &b * &b));
}

#[test]
fn the_last_word_may_have_any_number_of_digits() {
    let sandbox = Sandbox::new();
    for length in 1..=40 {
        let (nines, effs) = ("9".repeat(length), "f".repeat(length));
        let both = sandbox.text(&format!("fermat-mul mul {nines} 1; fermat-mul mul 0x{effs} 1"));
        assert_eq!(both, format!("{nines}\n0x{effs}\n"));
    }
}

#[test]
fn literals_are_signed_and_the_output_follows_the_first() {
    let sandbox = Sandbox::new();
    sandbox.write("three", 3u64.to_le_bytes());
    for (arguments, expected) in [
        ("mul -12 12", "-144"),
        ("mul -0xff -2 --verify", "0x1fe"),
        ("mul --threads 1 2 -0XFF", "-510"),
        ("mul -- -3 +4", "-12"),
        ("mul -0 7", "0"),
        ("mul 010 '1 000'", "10000"),
        ("sqr -1_000", "1000000"),
        ("mul --format hex 10 -ff", "-0xff0"),
        ("mul --format raw three 100 --output-format DEC", "300"),
    ] {
        assert_eq!(sandbox.text(&format!("fermat-mul {arguments}")), format!("{expected}\n"));
    }
}

#[test]
fn unclear_operands_are_refused() {
    let sandbox = Sandbox::new();
    sandbox.write("12", "5");
    sandbox.refuses("fermat-mul sqr 12", &["both a number and a file", "./12"]);
    assert_eq!(sandbox.text("fermat-mul mul ./12 012"), "60\n");
    sandbox.refuses("fermat-mul sqr missing.txt", &["missing.txt", "No such file"]);
    sandbox.refuses("fermat-mul sqr 1,5", &["1,5: no such file, and not a number", "column 2"]);
    sandbox.refuses("fermat-mul sqr .", &["directory"]);
    sandbox.refuses("fermat-mul mul - -", &["standard input"]);
    sandbox.refuses("fermat-mul mul --verfy 1 2", &["--verfy", "--verify"]);
    sandbox.refuses("fermat-mul mul --verfy -1 2", &["--verfy", "not a known option"]);
    sandbox.refuses("fermat-mul mul 1", &["<B>"]);
    sandbox.refuses("fermat-mul sqr --format dec 0x10", &["--format dec"]);
}

#[test]
fn damaged_binary_input_is_refused() {
    let sandbox = Sandbox::new();
    let cases: [(&str, &[u8], &str); 7] = [
        ("raw", &[], "byte 0: the input is empty"),
        ("raw", &[1; 11], "byte 8: the last limb has only 3"),
        ("gmp", &[0, 0], "byte 2: the input ends inside"),
        ("gmp", &[0, 0, 0, 3, 1, 2], "announces 3 bytes, but only 2"),
        ("gmp", &[0, 0, 0, 1, 1, 2], "byte 5: the input goes on"),
        ("gmp", &[0x7f, 0xff, 0xff, 0xff, 1], "announces 2147483647 bytes, but only 1"),
        ("gmp", &[0x80, 0, 0, 0], "announces 2147483648 bytes, but only 0"),
    ];
    for (format, bytes, cause) in cases {
        sandbox.write("x.bin", bytes);
        // Under this limit, an allocation of what the header announces would be the error.
        let command = format!("(ulimit -v 500000 2>/dev/null; fermat-mul sqr --format {format} \"$x\")");
        sandbox.refuses(&format!("x=x.bin; {command}"), &["x.bin", cause]);
        sandbox.refuses(&format!("x=-; cat x.bin | {command}"), &["standard input", cause]);
    }
    sandbox.refuses("fermat-mul mul -1 2 --output-format raw", &["negative", "no sign"]);
}

#[test]
fn binary_input_may_have_zero_tops() {
    let sandbox = Sandbox::new();
    sandbox.write("raw", [7, 0].map(u64::to_le_bytes).concat());
    sandbox.write("gmp", [0xff, 0xff, 0xff, 0xfd, 0, 0, 7]);
    assert_eq!(sandbox.bytes("fermat-mul sqr raw --format raw"), 49u64.to_le_bytes());
    assert_eq!(sandbox.bytes("fermat-mul mul gmp 2 --format gmp"), [0xff, 0xff, 0xff, 0xff, 14]);
}

#[test]
#[cfg(target_os = "linux")]
fn an_input_larger_than_memory_is_an_error() {
    let sandbox = Sandbox::new();
    let mut sparse = File::create(sandbox.path("x")).unwrap();
    sparse.write_all(&[1]).unwrap();
    sparse.set_len(1 << 30).unwrap();
    sandbox
        .refuses("ulimit -v 500000; fermat-mul sqr --format raw x", &["out of memory", "1073741824 bytes"]);
}
