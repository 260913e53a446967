//! `fermat-mul tables`: the paper's tables, computed from their definitions.

mod bateman_horn;
mod stopwatch;
mod tradeoff;

use crate::engine::EngineArgs;
use anyhow::Result;
use clap::{ValueEnum, value_parser};
use fermat_mul::{Options, paper};
use std::io::{self, Write};

#[derive(Clone, Copy, ValueEnum)]
enum Table {
    /// The Bateman-Horn constants C_lambda
    Constants,
    /// Counts of generalized Fermat primes, and their estimates
    Counts,
    /// Lambda against lambda'
    Chain,
    /// Parameters and times of products over each prime
    Tradeoff,
}

/// Recompute the tables of Covanov and Thomé's paper
#[derive(clap::Args)]
pub struct Args {
    /// The tables to print; all by default
    #[arg(value_name = "TABLE")]
    tables: Vec<Table>,

    /// Take C_lambda over all primes below 10^11, as the paper does; that takes minutes
    #[arg(long)]
    all_primes: bool,

    /// Count primes up to this lambda; each further one takes over ten times as long
    #[arg(long, value_name = "LAMBDA", default_value_t = 7, value_parser = value_parser!(u32).range(1..=20))]
    max_lambda: u32,

    #[command(flatten)]
    tradeoff: tradeoff::Args,

    #[command(flatten)]
    engine: EngineArgs,
}

pub fn run(args: Args) -> Result<()> {
    let (options, out) = (args.engine.options()?, &mut io::stdout().lock());
    let tables = if args.tables.is_empty() { Table::value_variants() } else { &args.tables };
    for (index, table) in tables.iter().enumerate() {
        if index > 0 {
            writeln!(out)?;
        }
        match table {
            Table::Constants => constants(out, args.all_primes)?,
            Table::Counts => counts(out, args.max_lambda, options)?,
            Table::Chain => chain(out)?,
            Table::Tradeoff => tradeoff::print(out, &args.tradeoff, options)?,
        }
    }
    Ok(())
}

fn constants(out: &mut impl Write, all_primes: bool) -> Result<()> {
    writeln!(out, "The Bateman-Horn constants")?;
    writeln!(out, "lambda  C_lambda  over primes below")?;
    for lambda in 1..=20 {
        let bound = if all_primes { bateman_horn::PAPERS_BOUND } else { bateman_horn::quick_bound(lambda) };
        let constant = bateman_horn::constant(lambda, bound);
        writeln!(out, "{lambda:>6}  {constant:>8.2}  {:>17.1e}", bound as f64)?;
    }
    Ok(())
}

fn counts(out: &mut impl Write, max_lambda: u32, options: Options) -> Result<()> {
    writeln!(out, "Primes r^(2^lambda)+1 with r in [R, lambda^2.5 R), R = 2^lambda; even r are candidates")?;
    writeln!(out, "lambda  candidates  primes  estimate")?;
    for lambda in 1..=max_lambda {
        let first = 1u64 << lambda;
        let limit_squared = first * first * u64::from(lambda).pow(5);
        let end = (limit_squared - 1).isqrt() + 1;
        let candidates = (end - first).div_ceil(2);
        let primes = paper::primes(lambda, first..end, options).collect::<Result<Vec<_>, _>>()?.len();
        let estimate = bateman_horn::estimate(lambda, first as f64, (limit_squared as f64).sqrt());
        writeln!(out, "{lambda:>6}  {candidates:>10}  {primes:>6}  {estimate:>8.0}")?;
    }
    Ok(())
}

/// The least and the greatest lambda' that the paper's two bounds leave for an admissible P(r, lambda).
fn smaller_lambdas(lambda: u32) -> (u32, u32) {
    let lambda = f64::from(lambda);
    let least = (lambda + lambda.log2()).log2();
    let greatest = 1.0 + (1.0 + lambda.exp2() * (2.0 * lambda + 2.5 * lambda.log2())).log2().log2();
    (least.ceil() as u32, greatest as u32)
}

fn chain(out: &mut impl Write) -> Result<()> {
    let span = |first, last| if first == last { format!("{first}") } else { format!("{first}-{last}") };
    writeln!(out, "lambda' = ceil(lg lg lg p) for an admissible p = r^(2^lambda)+1")?;
    writeln!(out, " lambda  lambda'")?;
    let lambdas: Vec<u32> = (3..=63).collect();
    for run in lambdas.chunk_by(|&a, &b| smaller_lambdas(a) == smaller_lambdas(b)) {
        let (least, greatest) = smaller_lambdas(run[0]);
        writeln!(out, "{:>7}  {:>7}", span(run[0], run[run.len() - 1]), span(least, greatest))?;
    }
    Ok(())
}
