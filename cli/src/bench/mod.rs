//! `fermat-mul bench`.

pub mod case;
mod floors;
mod kernels;
mod phases;
mod plot;
mod products;
mod replay;
mod report;
mod scaling;
mod sizes;

use crate::engine::EngineArgs;
use crate::machine;
use crate::output::Output;
use anyhow::{Result, anyhow, ensure};
use case::Kind;
use fermat_mul::internals;
use fermat_mul::{Multiplier, Options};
use fermat_mul_kernels::{cpu::Cpu, probe::clock::SPIN_IS_EXACT};
use fermat_mul_timing::Clock;
use fermat_mul_timing::peers::{Flint, Gmp, Peer};
use floors::Limits;
use products::Peers;
use report::{Format, Row, Table};
use sizes::Sizes;
use std::num::NonZero;
use std::path::PathBuf;
use std::time::Duration;
use std::{env, io, thread};

const PHASE_SIZES: &str = "20,26";
const SCALING_SIZES: &str = "22,26";
const PRODUCT_SIZES: &str = "10..26:2";
/// The footprints whose bandwidth is shown: one for each level of a typical memory.
const SHOWN_FOOTPRINTS: [(usize, &str); 4] =
    [(16 << 10, "16 KiB"), (256 << 10, "256 KiB"), (4 << 20, "4 MiB"), (128 << 20, "128 MiB")];

/// Time the kernels, the phases of a product, and whole products beside GMP and FLINT, in core cycles
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  fermat-mul bench
  fermat-mul bench phases --sizes 28 --backend avx2
  fermat-mul bench scaling --sizes 26,30 --bandwidth 400
  fermat-mul bench products --sizes 10..30:0.5 --format csv --plot speed-up.svg")]
#[command(mut_arg("threads", |threads| threads
    .default_value(env::var_os("FERMAT_THREADS").is_none_or(|value| value.is_empty()).then_some("1"))
    .help("Give products, and FLINT, up to N threads; 0 is one on each core [env: FERMAT_THREADS]")))]
pub struct Args {
    /// What to time [default: all but scaling]
    #[arg(value_name = "PART")]
    parts: Vec<Part>,

    /// Operands of 2^LG bits: a list of LG, FROM..TO and FROM..TO:STEP [default: 20,26 for phases,
    /// 10..26:2 for products, and 22,26 for scaling]
    #[arg(long, value_name = "LIST", value_parser = sizes::parse)]
    sizes: Option<Sizes>,

    /// The operations to time [default: mul for phases and scaling, and all three for products]
    #[arg(long, value_name = "LIST", value_delimiter = ',')]
    operations: Vec<Kind>,

    /// Repeat each product for this long, and at least three times
    #[arg(long, default_value = "0.2", value_parser = parse_seconds)]
    seconds: Duration,

    /// The memory bandwidth that the model of scaling assumes, in GB/s
    #[arg(long, value_name = "GB/S", default_value = "300", value_parser = clap::value_parser!(u32).range(1..))]
    bandwidth: u32,

    /// The GMP library to race, in place of the system's
    #[arg(long, value_name = "FILE")]
    gmp: Option<PathBuf>,

    /// The FLINT library to race, in place of the system's
    #[arg(long, value_name = "FILE")]
    flint: Option<PathBuf>,

    /// Race no other library
    #[arg(long, conflicts_with_all = ["gmp", "flint", "plot"])]
    no_peers: bool,

    /// The form of the results
    #[arg(long, default_value = "table")]
    format: Format,

    /// Also draw the products' speed-up against size, as SVG
    #[arg(long, value_name = "FILE")]
    plot: Option<PathBuf>,

    #[command(flatten)]
    engine: EngineArgs,
}

#[derive(Clone, Copy, PartialEq, Eq, clap::ValueEnum)]
enum Part {
    Kernels,
    Phases,
    Products,
    Scaling,
}

fn parse_seconds(text: &str) -> Result<Duration, &'static str> {
    text.parse()
        .ok()
        .and_then(|seconds| Duration::try_from_secs_f64(seconds).ok())
        .ok_or("expected seconds, such as 0.5")
}

fn cores() -> usize {
    thread::available_parallelism().map_or(1, NonZero::get)
}

impl Args {
    fn wants(&self, part: Part) -> bool {
        (self.parts.is_empty() && part != Part::Scaling) || self.parts.contains(&part)
    }

    fn kinds<'a>(&'a self, default: &'a [Kind]) -> &'a [Kind] {
        if self.operations.is_empty() { default } else { &self.operations }
    }

    fn limbs(&self, default: &str) -> Vec<usize> {
        self.sizes.clone().unwrap_or_else(|| sizes::parse(default).expect("the default is a list of sizes")).0
    }

    fn peers(&self) -> Result<Peers> {
        if self.no_peers || !self.wants(Part::Products) {
            return Ok(Peers { gmp: None, flint: None });
        }
        Ok(Peers { gmp: Gmp::find(self.gmp.as_deref())?, flint: Flint::find(self.flint.as_deref())? })
    }
}

/// What every measurement shares.
struct Session {
    options: Options,
    cpu: Cpu,
    threads: usize,
    /// The CPU that the thread is pinned to.
    pinned: Option<usize>,
    /// How long each product is repeated for.
    duration: Duration,
    clock: Clock,
    limits: Limits,
}

impl Session {
    fn new(options: Options, duration: Duration, scales: bool) -> Result<Self> {
        let cpu = Cpu::new(Multiplier::new(options)?.backend()).map_err(|feature| anyhow!("no {feature}"))?;
        let threads = match internals::threads(options) {
            0 => cores(),
            threads => threads,
        };
        // Further threads would inherit the one CPU.
        let alone = threads == 1 && !scales;
        let pinned = alone.then(machine::pin_thread).flatten();
        ensure!(SPIN_IS_EXACT, "the core's clock cannot be measured on this architecture");
        let mut clock = Clock::new(cpu.backend(), alone);
        let limits = Limits::measure(&mut clock, cpu, duration)?;
        Ok(Self { options, cpu, threads, pinned, duration, clock, limits })
    }

    fn threads(&self) -> String {
        if self.threads == 1 { "1 thread".into() } else { format!("{} threads", self.threads) }
    }

    fn describe(&mut self, peers: Option<&Peers>) -> Result<Table> {
        const NOTES: &str = "\
Each time below is a minimum, a median, and a spread: the width of the middle half of the samples.
`floor` is the least that the rates here allow, `bound` the rate that sets it, and `ratio` is min / floor.";
        let (mut table, core, rates) =
            (Table::new("machine", NOTES), self.clock.core_clock(), self.limits.rates);
        let mut add = |name: &str, value: String| {
            table.rows.push(Row::default().text("name", name).text("value", value))
        };
        let pinning = self.pinned.map_or("not pinned".into(), |cpu| format!("pinned to CPU {cpu}"));
        let build = if cfg!(debug_assertions) { ", a debug build: its times mean nothing" } else { "" };
        add("fermat-mul", format!("{}{build}", env!("CARGO_PKG_VERSION")));
        add("processor", machine::processor());
        add("back end", format!("{}, {}, {pinning}", self.cpu.backend(), self.threads()));
        add("huge pages", machine::huge_pages().unwrap_or("unknown".into()));
        add("cycles", self.clock.source());
        add("core clock", format!("{:.3} GHz, spread {:.1}%", core.median, core.spread));
        add("multiplier", format!("{:.2} products a cycle", rates.products));
        add("issue", format!("{:.2} operations a cycle", rates.all));
        for (footprint, name) in SHOWN_FOOTPRINTS {
            let bandwidth = self.limits.bandwidth(&mut self.clock, footprint)?;
            add(&format!("memory, {name}"), format!("{bandwidth:.1} bytes a cycle, read plus written"));
        }
        if let Some(Peers { gmp, flint }) = peers {
            let origin = |peer: &Peer| format!("{}, from {}", peer.version, peer.path.display());
            add("GMP", gmp.as_ref().map_or("not found; --gmp names it".into(), |gmp| origin(&gmp.peer)));
            add("FLINT", flint.as_ref().map_or("not found; --flint names it".into(), |it| origin(&it.peer)));
        }
        Ok(table)
    }

    /// A line on the machine, and one on the peers.
    fn captions(&self, Peers { gmp, flint }: &Peers) -> [String; 2] {
        let peers = [gmp.as_ref().map(|gmp| &gmp.peer), flint.as_ref().map(|flint| &flint.peer)];
        let versions: Vec<_> = peers.into_iter().flatten().map(|peer| peer.version.as_str()).collect();
        [format!("{}, {}, {}", machine::processor(), self.cpu.backend(), self.threads()), versions.join(", ")]
    }
}

pub fn run(args: Args) -> Result<()> {
    let (options, peers) = (args.engine.options()?, args.peers()?);
    let plot = args.plot.as_deref().map(|path| Output::new(Some(path))).transpose()?;
    if plot.is_some() {
        ensure!(args.wants(Part::Products), "--plot draws the part `products`, which is not asked for");
        let flint_races =
            peers.flint.is_some() && args.kinds(&[Kind::Mul]).iter().any(|&kind| kind != Kind::Mulmod);
        ensure!(peers.gmp.is_some() || flint_races, "--plot needs a peer; name one with --gmp or --flint");
    }
    let mut session = Session::new(options, args.seconds, args.wants(Part::Scaling))?;

    let (mut tables, out) = (Vec::new(), &mut io::stdout());
    let mut show = |table: Table| {
        if args.format == Format::Table {
            table.write_text(out)?;
        }
        tables.push(table);
        anyhow::Ok(())
    };
    show(session.describe(Some(&peers).filter(|_| args.wants(Part::Products) && !args.no_peers))?)?;
    if args.wants(Part::Kernels) {
        show(kernels::table(&mut session)?)?;
    }
    if args.wants(Part::Phases) {
        show(phases::table(&mut session, args.kinds(&[Kind::Mul]), &args.limbs(PHASE_SIZES))?)?;
    }
    if args.wants(Part::Products) {
        let kinds = args.kinds(&[Kind::Mul, Kind::Sqr, Kind::Mulmod]);
        let (table, points) = products::table(&mut session, &peers, kinds, &args.limbs(PRODUCT_SIZES))?;
        if let Some(plot) = plot {
            plot.write(0, |file| plot::write(&points, session.captions(&peers), file))?;
        }
        show(table)?;
    }
    if args.wants(Part::Scaling) {
        let (kinds, sizes) = (args.kinds(&[Kind::Mul]), args.limbs(SCALING_SIZES));
        show(scaling::table(&mut session, cores(), args.bandwidth.into(), kinds, &sizes)?)?;
    }
    match args.format {
        Format::Table => {}
        Format::Csv => report::write_csv(&tables, out)?,
        Format::Json => report::write_json(&tables, out)?,
    }
    Ok(())
}
