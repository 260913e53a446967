//! The commands `primes`, `isprime` and `tables`, against the values that the paper prints.

use std::process::{Command, Output};

fn run(arguments: &str) -> Output {
    Command::new(env!("CARGO_BIN_EXE_fermat-mul")).env_clear().args(arguments.split(' ')).output().unwrap()
}

fn stdout(arguments: &str) -> String {
    let output = run(arguments);
    assert!(output.status.success(), "{arguments}: {}", String::from_utf8_lossy(&output.stderr));
    String::from_utf8(output.stdout).unwrap()
}

/// One column of the lines that start with a digit, joined by spaces.
fn column(table: &str, index: usize) -> String {
    let rows = table.lines().filter(|line| line.trim_start().starts_with(|c: char| c.is_ascii_digit()));
    rows.map(|row| row.split_whitespace().nth(index).unwrap()).collect::<Vec<_>>().join(" ")
}

#[test]
fn primes_lists_a_half_open_range() {
    assert_eq!(stdout("primes 2 4 23"), "4\n6\n16\n20\n");
    assert_eq!(stdout("primes 4 0 76"), "1\n2\n44\n74\n");
    assert_eq!(stdout("primes 4 80 70"), "");
}

#[test]
fn isprime_answers_in_one_word() {
    for arguments in ["984 4", "1 99", "2 0", "46 9"] {
        assert_eq!(stdout(&format!("isprime {arguments}")), "prime\n", "{arguments}");
    }
    for arguments in ["986 4", "3 99", "2 8", "18446744073709551615 0"] {
        assert_eq!(stdout(&format!("isprime {arguments}")), "composite\n", "{arguments}");
    }
}

#[test]
fn bad_input_gets_a_reason() {
    for (arguments, reason) in [
        ("isprime 0 4", "neither prime nor composite"),
        ("isprime 18446744073709551616 1", "too large"),
        ("isprime 2 70", "too large to test"),
        ("primes 70 2 9", "too large to test"),
        ("tables tradeoff --sizes 61", "12..=60"),
        ("tables tradeoff --gmp ./no-such-library.so", "cannot load"),
    ] {
        let output = run(arguments);
        assert!(!output.status.success() && output.stdout.is_empty(), "{arguments}");
        assert!(String::from_utf8_lossy(&output.stderr).contains(reason), "{arguments}");
    }
}

/// The paper prints 7.23, 13.06 and 14.45 for lambda = 11, 19 and 20; PARI/GP gives what is expected here.
#[test]
fn the_constants_are_the_papers() {
    let printed = "1.37 2.68 2.09 3.67 3.61 3.94 3.11 7.43 7.49 8.02 \
                   7.22 8.43 8.47 8.01 5.80 11.20 11.00 13.01 13.07 14.52";
    assert_eq!(column(&stdout("tables constants"), 1), printed);
}

/// The paper prints 3 primes for lambda = 2, and one candidate fewer where the interval's end is irrational.
/// For the estimate 30.85 it prints 30.
#[test]
fn the_counts_are_the_papers() {
    let table = stdout("tables counts --max-lambda 6");
    assert_eq!(column(&table, 1), "0 10 59 248 879 2790");
    assert_eq!(column(&table, 2), "0 4 1 24 31 57");
    assert_eq!(column(&table, 3), "0 5 8 22 31 45");
}

#[test]
fn the_chain_is_the_papers() {
    let table = stdout("tables chain");
    assert_eq!(column(&table, 0), "3-4 5 6-11 12 13-26 27 28-56 57-58 59-63");
    assert_eq!(column(&table, 1), "3 3-4 4 4-5 5 5-6 6 6-7 7");
}

#[test]
fn the_tradeoff_is_the_papers() {
    // lg eta, lg N, and the printed products over N, for the seven primes.
    for (size, chunks, lengths, printed) in [
        (30, [64, 64, 64, 128, 128, 256, 512], [25, 25, 25, 24, 24, 23, 22], [16, 16, 16, 13, 13, 13, 10]),
        (40, [32, 64, 64, 64, 128, 256, 512], [36, 35, 35, 35, 34, 33, 32], [25, 22, 22, 19, 19, 16, 13]),
        (50, [32, 64, 64, 64, 128, 256, 512], [46, 45, 45, 45, 44, 43, 42], [31, 28, 28, 25, 25, 22, 19]),
    ] {
        let table = stdout(&format!("tables tradeoff --seconds 0 --sizes {size}"));
        let (table, _) = table.split_once("54^32+1").expect("our own prime follows the paper's");
        assert_eq!(column(table, 1), chunks.map(|bits| format!("2^{bits}")).join(" "));
        assert_eq!(column(table, 2), lengths.map(|lg| format!("2^{lg}")).join(" "));
        assert_eq!(column(table, 3), printed.map(|products| format!("{}N", products - 3)).join(" "));
        assert_eq!(column(table, 4), printed.map(|products| format!("{products}N")).join(" "));
        assert_eq!(column(table, 5), "384 416 448 736 800 1536 3200");
    }
}

#[test]
fn products_are_timed_where_memory_allows() {
    let table = stdout("tables tradeoff --sizes 16,50 --prime 1984^16+1");
    let (bounds, measured) = (column(&table, 8), column(&table, 10));
    let (short, long) = measured.split_once(' ').unwrap();
    assert!(bounds.split(' ').chain([short]).all(|seconds| seconds.parse::<f64>().unwrap() > 0.0));
    assert_eq!(long, "(memory)");
}
