//! `bench`. Times vary, so only what holds of any times is checked.

use super::Sandbox;
use fermat_mul::Backend;
use serde_json::Value;

const BENCH: &str = "fermat-mul bench --seconds 0";

fn json(sandbox: &Sandbox, arguments: &str) -> Value {
    serde_json::from_slice(&sandbox.bytes(&format!("{BENCH} --format json {arguments}"))).unwrap()
}

fn rows<'a>(report: &'a Value, table: &str) -> &'a [Value] {
    report[table].as_array().unwrap()
}

#[track_caller]
fn named<'a>(report: &'a Value, table: &str, start: &str) -> &'a Value {
    rows(report, table).iter().find(|row| row["name"].as_str().unwrap().starts_with(start)).expect(start)
}

#[track_caller]
fn number(row: &Value, column: &str) -> f64 {
    row[column].as_f64().unwrap_or_else(|| panic!("no {column} in {row}"))
}

#[test]
fn every_kernel_and_phase_has_a_time_and_a_floor() {
    let sandbox = Sandbox::new();
    for backend in Backend::ALL.iter().filter(|backend| backend.is_supported()) {
        // A debug build checks each kernel's ranges meanwhile.
        let report =
            json(&sandbox, &format!("kernels phases --sizes 16,23 --algorithm ntt --backend {backend}"));
        assert!(named(&report, "machine", "back end")["value"].as_str().unwrap().starts_with(backend.name()));
        assert!(report["products"].is_null());
        for row in rows(&report, "kernels") {
            assert!(0.0 < number(row, "min") && number(row, "min") <= number(row, "median"), "{row}");
            assert!(number(row, "products") <= number(row, "operations"), "{row}");
        }
        // A leaf's twiddle takes 16 high and 20 low products, or 12 exact ones of two operations and 10 to
        // carry. Half of the elements are twisted besides, for three products a digit.
        let (lanes, products) = match backend {
            Backend::Avx512Ifma => (8.0, 36.0),
            Backend::Portable => (1.0, 36.0),
            Backend::Avx512 => (8.0, 38.0),
            _ => (4.0, 38.0),
        };
        let counted = lanes * number(named(&report, "kernels", "forward leaves"), "products");
        assert!((counted / (products + 6.0) - 1.0).abs() < 0.25, "{backend}: {counted}");
        for name in
            ["packing", "forward pass", "runs", "  pointwise", "inverse pass", "top pass and", "whole"]
        {
            let row = named(&report, "phases", name);
            assert!(number(row, "min") > 0.0 && number(row, "floor") > 0.0, "{row}");
        }
        assert!(number(named(&report, "phases", "page faults"), "min") >= 0.0);
    }
}

#[test]
fn tables_and_csv_need_no_peer() {
    let sandbox = Sandbox::new();
    let table = sandbox.text(&format!("{BENCH} phases products --no-peers --sizes 6,17 --threads 2"));
    for phrase in ["== phases ==", "== products ==", "2 threads, not pinned", "converted by the core clock"] {
        assert!(table.contains(phrase), "{phrase} in {table}");
    }
    let csv =
        sandbox.text(&format!("{BENCH} products --no-peers --sizes 8..12:2 --operations sqr --format csv"));
    assert!(csv.starts_with("table,name,value,operation,lg_bits,limbs,min,median,spread,"), "{csv}");
    let products: Vec<_> = csv.lines().filter(|line| line.starts_with("products,fermat-mul,,sqr,")).collect();
    assert_eq!(
        products.iter().map(|line| line.split(',').nth(5).unwrap()).collect::<Vec<_>>(),
        ["4", "16", "64"]
    );
}

/// Builds a library that stands in for both peers.
#[cfg(target_os = "linux")]
fn mock_peer(sandbox: &Sandbox, file: &str, flags: &str) {
    sandbox.write("peer.c", include_str!("mock_peer.c"));
    sandbox.bytes(&format!("cc -O1 -shared -fPIC {flags} peer.c -o {file}"));
}

#[test]
#[cfg(target_os = "linux")]
fn peers_are_named_raced_and_plotted() {
    let sandbox = Sandbox::new();
    mock_peer(&sandbox, "plain.so", "");
    mock_peer(&sandbox, "small.so", "-DFFT_SMALL");
    for (flint, with) in [("./plain.so", "without"), ("./small.so", "with")] {
        let report = json(
            &sandbox,
            &format!("products --sizes 9,15.01 --gmp ./plain.so --flint {flint} --plot p.svg"),
        );
        assert_eq!(named(&report, "machine", "GMP")["value"], "GMP 1.2.3, from ./plain.so");
        assert_eq!(
            named(&report, "machine", "FLINT")["value"],
            format!("FLINT 4.5.6 {with} fft_small, from {flint}")
        );
        // FLINT has no modular product, and GMP's takes only long operands, here multiples of 16 limbs.
        let products = rows(&report, "products");
        assert_eq!(products.len(), 2 * (3 + 3) + 1 + 2);
        assert_eq!(products[14]["limbs"], 528);
        let ratio = number(&products[1], "seconds") / number(&products[0], "seconds");
        assert!((ratio / number(&products[1], "speed_up") - 1.0).abs() < 1e-3);

        let plot = sandbox.read("p.svg");
        assert!(plot.starts_with("<svg ") && plot.ends_with("</svg>\n") && plot.contains("GMP 1.2.3"));
        assert_eq!(plot.matches("<circle").count(), 2 * 4 + 1);
    }
}

#[test]
#[cfg(target_os = "linux")]
fn a_wrong_result_in_any_call_is_an_error() {
    let sandbox = Sandbox::new();
    mock_peer(&sandbox, "good.so", "");
    mock_peer(&sandbox, "first.so", "'-DWRONG(call)=(call==1)'");
    mock_peer(&sandbox, "later.so", "'-DWRONG(call)=(call>1)'");
    let bench = format!("{BENCH} products --sizes 15 --format csv");
    sandbox.refuses(&format!("{bench} --gmp ./first.so"), &["mul of 512 limbs: GMP disagrees"]);
    sandbox.refuses(&format!("{bench} --gmp ./later.so --operations mulmod"), &["GMP disagrees"]);
    sandbox.refuses(&format!("{bench} --gmp ./good.so --flint ./later.so"), &["FLINT disagrees"]);
}

#[test]
fn bad_requests_are_refused() {
    let sandbox = Sandbox::new();
    sandbox.refuses("fermat-mul bench --sizes 1000000", &["exponents from 6 to 48"]);
    sandbox.refuses("fermat-mul bench --seconds=-1", &["expected seconds"]);
    sandbox.refuses("fermat-mul bench --gmp ./absent.so", &["cannot load ./absent.so"]);
    sandbox.refuses("fermat-mul bench kernels --plot p.svg", &["products"]);
    sandbox.refuses("fermat-mul bench --plot absent/p.svg", &["cannot write absent/p.svg"]);
    sandbox.refuses(&format!("{BENCH} products --sizes 44 --format csv"), &["not enough memory"]);
    assert!(sandbox.names().is_empty());
}
