//! Numbers as people write them: expressions, thousands, fractions, listings and pasted sessions.

use crate::{Sandbox, random};
use num_bigint::{BigInt, BigUint};
use rand::{RngExt, SeedableRng, rngs::StdRng};

/// Checks the value of each text, as a file and as an argument.
#[track_caller]
fn reads(cases: &[(&str, &str)]) {
    let sandbox = Sandbox::new();
    for (text, value) in cases {
        sandbox.write("x", text);
        let both = sandbox.text(r#"fermat-mul mul x 1; fermat-mul mul "$(cat x)" 1"#);
        assert!(both == format!("{value}\n{value}\n"), "{text:?} gave {both:?}");
    }
}

#[track_caller]
fn refuses(cases: &[(&str, &str)]) {
    let sandbox = Sandbox::new();
    for (text, cause) in cases {
        sandbox.write("x", text);
        sandbox.refuses(
            &format!("fermat-mul sqr x # {:?}", text.get(..40).unwrap_or(text)),
            &["x: line ", cause],
        );
    }
}

#[test]
fn expressions_have_the_usual_precedence() {
    reads(&[
        ("3*2^41+1", "6597069766657"),
        ("2 ** 3 ** 2", "512"),
        ("-2^2", "-4"),
        ("-(2+3)*-4", "20"),
        ("(-2)^3", "-8"),
        ("10-3-2", "5"),
        ("1 - 2 * 3", "-5"),
        ("2^3!", "64"),
        ("3!^2", "36"),
        ("-3!", "-6"),
        ("(3!)!", "720"),
        ("0! + 0^0 + 0^5", "2"),
        ("(-1)^(10^30+1)", "-1"),
        ("2^(10^100-10^100+5)", "32"),
        ("0xff*2", "0x1fe"),
        ("2*0xff", "510"),
        ("3 \u{d7} 2^4 \u{2212} 1", "47"),
        ("1 000 000 + 1,000,000 + 1_0", "2000010"),
        ("( 2^10\r\n  - 1 )\r\n", "1023"),
        ("12\\\n34*2", "2468"),
    ]);
}

#[test]
fn long_values_agree_with_num_bigint() {
    let power = |base: u32, exponent| BigUint::from(base).pow(exponent);
    let factorial: BigUint = (1..=5000u32).product();
    reads(&[
        ("2^86243-1", &(power(2, 86243) - 1u32).to_string()),
        ("5000!", &factorial.to_string()),
        ("(3*2^64)^300", &(power(3, 300) << (64 * 300usize)).to_string()),
        ("7^9000-12^9000", &format!("-{}", power(12, 9000) - power(7, 9000))),
        ("3^9000-3^9000", "0"),
    ]);
}

/// An expression in full parentheses, and its value.
fn random_expression(rng: &mut StdRng, depth: u32) -> (String, BigInt) {
    if depth == 0 {
        let value = BigInt::from(random(rng.random_range(1..40)) << rng.random_range(0..130));
        return (value.to_string(), value);
    }
    let [(a, x), (b, y)] = [(); 2].map(|()| random_expression(rng, depth - 1));
    let exponent = rng.random_range(0..12);
    match rng.random_range(0..4) {
        0 => (format!("({a}+{b})"), x + y),
        1 => (format!("({a}-{b})"), x - y),
        2 => (format!("({a}*-{b})"), x * -y),
        _ => (format!("({a}^{exponent})"), x.pow(exponent)),
    }
}

#[test]
fn random_expressions_agree_with_num_bigint() {
    let rng = &mut StdRng::seed_from_u64(0);
    for _ in 0..30 {
        let (text, value) = random_expression(rng, 4);
        reads(&[(&text, &value.to_string())]);
    }
}

#[test]
fn wrong_expressions_are_refused() {
    refuses(&[
        ("2^", "a number is missing"),
        ("2*^3", "'^' is not"),
        ("(2+3", "not closed"),
        ("2+3)", "closes nothing"),
        ("2(3)", "operator is missing"),
        ("5\n2^10", "operator is missing"),
        ("3^5\n243\n", "operator is missing"),
        ("12 -34", "second number"),
        ("6/2", "no division"),
        ("5!!", "double factorial"),
        ("2^-1", "negative"),
        ("(-3)!", "negative"),
        ("4^0.5", "fraction"),
    ]);
}

#[test]
fn huge_and_deep_expressions_are_refused_before_any_long_step() {
    let nested = |depth| format!("{}7{}", "(".repeat(depth), ")".repeat(depth));
    reads(&[(&nested(100), "7"), (&vec!["1"; 50_000].join("+"), "50000")]);
    refuses(&[
        (&nested(101), "more than 100 deep"),
        (&"(".repeat(1 << 20), "more than 100 deep"),
        (&"1^".repeat(1 << 20), "more than 100 deep"),
        ("9^9^9^9", "too large"),
        ("2^2^64", "too large"),
        ("3^(10^15)", "too large"),
        ("0.1^(10^15)", "too large"),
        ("(10^14)!", "too large"),
        ("(100!)!", "too large"),
        ("10000000! * 10000000!^10000000", "too large"),
    ]);
    #[cfg(target_os = "linux")]
    Sandbox::new().refuses("ulimit -v 500000; fermat-mul sqr 3^2000000000", &["too large for the memory"]);
}

#[test]
fn thousands_need_to_leave_no_doubt() {
    reads(&[
        ("12,345,678", "12345678"),
        ("-1,234,567.890", "-1234567.890"),
        ("1,234.5", "1234.5"),
        ("1,234,567,\n  890,1\n23", "1234567890123"),
    ]);
    let doubtful = [
        "1,234",
        "1,2,3",
        "1234,567,890",
        "1,234,56",
        "1,234,5678",
        "0,123,456",
        "123, 456, 789",
        "123,\n456,\n789",
        "1,234,567,",
        "1,,234",
        "1 2,345,678",
        "1,234,567\n1,234,567",
        "1.234,5",
        "0x1,234,567",
    ];
    refuses(&doubtful.map(|text| (text, "thousands")));
}

#[test]
fn products_of_fractions_keep_all_their_places() {
    reads(&[
        ("3.\n    14159 26535\n    89793\u{2026}\n", "3.141592653589793"),
        ("3.14...", "3.14"),
        ("-.5", "-0.5"),
        ("-0.00", "0.00"),
        ("1.5^2 - 2.255", "-0.005"),
        ("0.1^5000+1", &format!("1.{}1", "0".repeat(4999))),
    ]);
    refuses(&[
        ("3.", "follow the point"),
        ("3\n.14", "one point"),
        ("1.5\n2.5", "one point"),
        ("31...59", "left out"),
    ]);
    let sandbox = Sandbox::new();
    for (operands, product) in
        [("1.50 2.0", "3.000"), ("0.001 -0.02", "-0.00002"), ("0 1.25", "0.00"), ("0x10 .5", "8.0")]
    {
        assert_eq!(sandbox.text(&format!("fermat-mul mul {operands}")), format!("{product}\n"));
    }
    sandbox.refuses("fermat-mul mul 2 1.5 --output-format hex", &["--output-format dec"]);

    // The point falls at each end of a word and of a buffer, and before the first digit.
    let (number, length) = (random(30_000), random(30_000).to_string().len());
    let square = number.pow(2).to_string();
    for places in [1, 19, 38, 40_000, length - 1, length, length + 9] {
        let pointed = |digits: &str, places: usize| {
            let digits = "0".repeat((places + 1).saturating_sub(digits.len())) + digits;
            format!("{}.{}\n", &digits[..digits.len() - places], &digits[digits.len() - places..])
        };
        sandbox.write("x", pointed(&number.to_string(), places));
        assert!(sandbox.text("fermat-mul sqr x") == pointed(&square, 2 * places), "{places} places");
    }
}

#[test]
fn a_listing_must_count_right() {
    let thousand = "0123456789".repeat(100);
    reads(&[
        ("1415926535 8979323846  :  20", "14159265358979323846"),
        ("3.\r\n14159 26535 : 10\r\n\r\n89793 23846 : 20\r\n264\r\n", "3.14159265358979323846264"),
        ("3.1415 : 5\n92653 : 10", "3.141592653"),
        (&format!("0.{thousand} : 1,000\n"), &format!("0.{thousand}")),
    ]);
    refuses(&[
        (
            "14159 26535 : 10\n89793 2384 : 20\n",
            "line 2, column 14: the listing counts 20 digits up to here, but has 19",
        ),
        ("3.14159 : 5\n2653 : 10", "but has 9"),
        ("1: 14159", "counts 14159"),
        ("12 : 2 34", "end of the line"),
        ("12 :", "count"),
    ]);
}

#[test]
fn sessions_are_read_as_they_are_pasted() {
    reads(&[
        ("\x1b[0;35m1024\x1b[0m\n", "1024"),
        (
            "Reading GPRC: /etc/gprc\nType ? for help\n\nnbthreads = 2\n\x1b[0;36m%1 = \x1b[0;35m-8\x1b[0m\nGoodbye!\n",
            "-8",
        ),
        ("? 2^10\ntime = 1 ms.\n%12 = 1024\n? ", "1024"),
        ("(09:41) gp > 2^10\r\n%1 = 1024\r\n(09:41) gp > quit\r\n", "1024"),
        ("? 2^10\n1024\n", "1024"),
        (".1234\\\n5678\n", "0.12345678"),
        ("In[1]:= 2^40\n\nOut[1]= 1099511\\\n \n>    627776\n\nIn[2]:= ", "1099511627776"),
        ("In[1]:= \nOut[1]//InputForm= \n  3.14159`6.\n", "3.14159"),
    ]);
    refuses(&[
        ("%1 = 12\n%2 = 34\n", "second result"),
        ("? 12\n12\n? 34\n34\n", "second result"),
        ("? 2^10\n", "empty"),
        ("%1 = 1234[+++]\n", "left out"),
        ("Out[1]= 12<<90>>34", "left out"),
        ("Out[1]= 12\\\nIn[2]:= ", "'I' is not"),
        ("%1 = 1.2345 E20", "exponents"),
        ("12\x1b[2D34", "not a colour"),
    ]);
}

#[test]
fn a_table_is_read_as_one_number_with_a_warning() {
    let sandbox = Sandbox::new();
    for (text, warns) in [
        ("1 1\n2 1\n3 2\n4 3\n", true),
        ("9\t34\r\n10\t55", true),
        ("10 55 1\n20 6765 2\n30 832040 3\n", true),
        ("1\n2\n3\n4\n5\n", false),
        ("14159 26535\n89793 23846\n26433 83279\n", false),
        ("11 11\n11 11\n11 11\n11 11\n", false),
        ("1 1 2 1 3 2 4 3", false),
    ] {
        sandbox.write("x", text);
        let output = sandbox.run("fermat-mul mul x 1");
        assert_eq!(output.stdout, (text.split_whitespace().collect::<String>() + "\n").as_bytes());
        assert_eq!(
            output.stderr.starts_with(b"fermat-mul: warning: x: this looks like a table"),
            warns,
            "{text:?}"
        );
    }
}

#[test]
fn a_file_comes_before_an_expression_of_its_name() {
    let sandbox = Sandbox::new();
    for name in ["2^10", "1.5", "2024-12"] {
        sandbox.write(name, "7");
        assert_eq!(sandbox.text(&format!("fermat-mul sqr '{name}'")), "49\n");
    }
}
