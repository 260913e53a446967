//! The time of one product modulo `1984^16 + 1`: ours and the three Kronecker substitutions. Then the general
//! kernel's, and that of a whole product over the default's. The runners of a table take turns.
//!
//! `cargo bench --bench element_products -- [LG]` takes whole operands of 2^LG bits, and prints Markdown.

use anyhow::Result;
use fermat_mul::{Algorithm, Backend, Multiplier, Options, Prime, internals};
use fermat_mul_kernels::cpu::Cpu;
use fermat_mul_kernels::memory::Buffer;
use fermat_mul_kernels::ntt::{Kernels, Operand, Packing};
use fermat_mul_kernels::study::general;
use fermat_mul_timing::{Clock, Effort, Lap, Turn, arguments, operands};
use std::hint::black_box;

const PACKINGS: [Option<Packing>; 4] =
    [None, Some(Packing::Plain), Some(Packing::Squared), Some(Packing::TwoPoint)];
const ALGORITHMS: [Algorithm; 4] =
    [Algorithm::Ntt, Algorithm::Kronecker, Algorithm::KroneckerSquared, Algorithm::KroneckerTwoPoint];
const COLUMNS: &str = "the engine's own | `kronecker` | `kronecker-squared` | `kronecker-two-point`";
const ELEMENTS: usize = 256;
const ROUNDS: usize = 100;

/// The products of one call, and how to time it.
type Cell = (usize, Box<dyn FnMut(Turn) -> Result<Lap>>);
type Line = (String, Vec<Cell>);

fn element_cell(kernels: Kernels, operand: fn([i64; 4]) -> Operand) -> Cell {
    let digits = |seed: usize| [3, 5, 7, 11].map(|step| (seed as i64 + 1) * step * 0x1234_5677 % (1 << 38));
    let mut elements: Vec<_> = (0..ELEMENTS).map(digits).collect();
    let mut work =
        move || kernels.multiply_elements(black_box(&mut elements), operand(digits(ELEMENTS)), ROUNDS);
    (ELEMENTS * ROUNDS, Box::new(move |turn| turn.time(&mut work)))
}

fn general_cell(cpu: Cpu, prime: Prime) -> Cell {
    let (field, mut buffer) = (general::Field::new(prime.radix(), prime.lambda()), Buffer::default());
    let time = move |turn: Turn| {
        let bundle = field.bundle_words();
        let words = buffer.reserve(2 * bundle + general::Kernels::scratch_words(&field, 2)).expect("memory");
        let (operands, scratch) = words.split_at_mut(2 * bundle);
        let ((x, w), mut kernels) =
            (operands.split_at_mut(bundle), general::Kernels::new(cpu, &field, scratch));
        kernels.set(x, 1..);
        kernels.set(w, 100..);
        turn.time(|| kernels.mul(black_box(x), w))
    };
    (general::LANES, Box::new(time))
}

fn engine_cell(options: Options, limbs: usize) -> Cell {
    let ([a, b, mut r], mut engine) = (operands(limbs, limbs), Multiplier::new(options).expect("a back end"));
    (1, Box::new(move |turn| turn.try_time(|| engine.mul(&mut r, &a, &b))))
}

/// Prints the best times in nanoseconds, or over that of the cell with the index `unit`.
fn table(heading: &str, lines: impl Iterator<Item = Line>, rounds: usize, unit: Option<usize>) -> Result<()> {
    let (mut lines, mut clock) = (Vec::from_iter(lines), Clock::new(Backend::best(), false));
    let mut cells: Vec<_> = lines.iter_mut().flat_map(|(_, cells)| cells).collect();
    let records = clock.race(Effort::rounds(rounds), cells.len(), |index, turn| cells[index].1(turn))?;
    let (unit, mut records) = (unit.map_or(1e-9, |index| records[index].seconds().min), records.iter());
    println!("| {heading} |\n|{}", "---|".repeat(heading.split('|').count()));
    for (label, cells) in &lines {
        let times = cells.iter().zip(&mut records).map(|(cell, record)| record.seconds().min / cell.0 as f64);
        println!("| {label} |{}", String::from_iter(times.map(|time| format!(" {:.1} |", time / unit))));
    }
    println!();
    Ok(())
}

fn main() -> Result<()> {
    let size: u32 = arguments().first().map_or(Ok(24), |word| word.parse())?;
    anyhow::ensure!((6..=30).contains(&size), "expected a size from 6 to 30");
    let fields = Prime::ALL.iter().copied().map(|prime| (prime, internals::field(prime)));
    let main: Vec<Prime> =
        fields.clone().filter(|(_, field)| field.is_some_and(Kernels::can_pack)).map(|x| x.0).collect();
    let further: Vec<Prime> = fields.filter(|(_, field)| field.is_none()).map(|x| x.0).collect();
    let field = internals::field(main[main.len() - 1]).expect("the main kernels serve it");

    for (name, operand) in [("by a twiddle", Operand::Fixed as fn(_) -> _), ("pointwise", Operand::Pointwise)]
    {
        let cells = |cpu| PACKINGS.map(|packing| element_cell(Kernels::new(cpu, field, packing), operand));
        let lines = Cpu::available().map(|cpu| (format!("`{}`", cpu.backend()), cells(cpu).into()));
        table(&format!("ns, {name} | {COLUMNS}"), lines, 20, None)?;
    }

    let cells = |cpu| further.iter().map(|&prime| general_cell(cpu, prime)).collect();
    let names: String = further.iter().map(|prime| format!(" | {prime}")).collect();
    let lines = Cpu::available().map(|cpu| (format!("`{}`", cpu.backend()), cells(cpu)));
    table(&format!("ns, general kernel{names}"), lines, 40, None)?;

    let limbs = 1 << (size - 6);
    let lines = Prime::ALL.iter().map(|&prime| {
        let algorithms = ALGORITHMS.iter().take(if main.contains(&prime) { ALGORITHMS.len() } else { 1 });
        let cell = |&algorithm| engine_cell(Options::default().prime(prime).algorithm(algorithm), limbs);
        (prime.to_string(), algorithms.map(cell).collect())
    });
    table(&format!("operands of 2^{size} bits | {COLUMNS}"), lines, 3, Some(ALGORITHMS.len()))
}
