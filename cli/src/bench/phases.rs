//! Where the cycles of one product go, from a probe that the engine calls after every kernel.

use super::Session;
use super::case::{Case, Kind, Runner};
use super::floors::Floor;
use super::report::{Row, Table};
use anyhow::Result;
use fermat_mul::internals::{Phase, field, set_probe};
use fermat_mul::{Algorithm, Error, Multiplier};
use fermat_mul_kernels::cpu::Cpu;
use fermat_mul_kernels::ntt::{Field, Kernels, Layout};
use fermat_mul_kernels::probe::clock::ticks;
use fermat_mul_kernels::probe::{Kernel, Operations, Workbench};
use fermat_mul_timing::{Effort, Summary};
use std::sync::{Arc, Mutex};

const NOTES: &str = "\
Cycles for each limb of one operand, on one thread; `share` is in percent of the whole, by medians.
The indented parts of a run are not timed within the product: they are its kernels' times in L1.
Tables and page faults come on top of the whole, and only in the first call.";

const ELEMENT_BYTES: usize = 32;

/// What one phase took in one product.
#[derive(Clone, Copy)]
struct Entry {
    phase: Phase,
    elements: usize,
    ticks: u64,
}

/// The phases of one product, in the order of their first calls.
#[derive(Default)]
struct Log {
    entries: Vec<Entry>,
    /// When the probe last returned.
    resumed: u64,
    /// The ticks within the probe itself.
    overhead: u64,
}

impl Log {
    fn record(&mut self, now: u64, phase: Phase, elements: usize) {
        let index = self.entries.iter().position(|entry| entry.phase == phase).unwrap_or_else(|| {
            self.entries.push(Entry { phase, elements: 0, ticks: 0 });
            self.entries.len() - 1
        });
        self.entries[index].elements += elements;
        self.entries[index].ticks += now.saturating_sub(self.resumed);
        self.resumed = ticks();
        self.overhead += self.resumed.saturating_sub(now);
    }
}

/// One probed product: its phases, the cycles of a tick, and its cycles without the probe's own.
struct Profile {
    entries: Vec<Entry>,
    cycles_per_tick: f64,
    cycles: f64,
}

impl Profile {
    fn take(session: &mut Session, case: &mut Case, multiplier: &mut Multiplier) -> Result<Self> {
        const HELD: &str = "the probe does not panic";
        let log = Arc::new(Mutex::new(Log { entries: Vec::with_capacity(32), ..Log::default() }));
        let shared = log.clone();
        let probe = move |phase, elements| {
            let now = ticks();
            shared.lock().expect(HELD).record(now, phase, elements);
        };
        set_probe(multiplier, Some(Box::new(probe)));
        let lap = session.clock.time(|| {
            log.lock().expect(HELD).resumed = ticks();
            case.run(&mut Runner::Engine(multiplier))
        })?;
        set_probe(multiplier, None);
        case.check("fermat-mul")?;
        let Log { entries, overhead, .. } = std::mem::take(&mut *log.lock().expect(HELD));
        let cycles_per_tick = lap.cycles / (lap.seconds * session.clock.ticks_per_second);
        Ok(Self { entries, cycles_per_tick, cycles: lap.cycles - overhead as f64 * cycles_per_tick })
    }

    fn cycles_of(&self, index: usize) -> f64 {
        self.entries[index].ticks as f64 * self.cycles_per_tick
    }

    /// The layouts of the blocks that were transformed.
    fn layouts(&self) -> impl Iterator<Item = Layout> {
        self.entries.iter().filter_map(|entry| match entry.phase {
            Phase::Pass(_, block) | Phase::Run(block) => Some(block),
            _ => None,
        })
    }
}

/// The operations and the bytes that the phases of a product need.
struct Model {
    cpu: Cpu,
    field: &'static Field,
    row: Layout,
    square: bool,
}

impl Model {
    /// Nothing unless the product is a single transform on the main kernels.
    fn new(session: &Session, case: &Case, profile: &Profile) -> Option<Self> {
        let field = field(case.plan.transform.filter(|transform| transform.pieces == 1)?.prime)?;
        let row = profile.layouts().max_by_key(|block| block.log())?;
        let is_main = [Algorithm::Auto, Algorithm::Ntt]
            .map(|main| session.options.algorithm(main))
            .contains(&session.options);
        is_main.then_some(Self { cpu: session.cpu, field, row, square: case.kind == Kind::Sqr })
    }

    /// A run that is shorter than those of the product's rows is a row itself, of the short product that
    /// completes a wrapped one.
    fn workbench(&self, phase: Phase) -> Result<Workbench> {
        let row = match phase {
            Phase::Run(run) if run != self.row.run() => run,
            _ => self.row,
        };
        Ok(Workbench::new(self.cpu, self.field, row).map_err(Error::from)?)
    }

    /// The floor of all of `entry`. A block's data is taken to lie in the nearest cache that holds the block.
    fn floor(&self, session: &mut Session, case: &Case, entry: Entry) -> Result<Floor> {
        let (workbench, operands) = (self.workbench(entry.phase)?, if self.square { 1 } else { 2 });
        let count = |kernel, times: usize| workbench.operations(kernel) * (times * entry.elements) as f64;
        let (bytes, held) =
            (ELEMENT_BYTES * entry.elements, |block: Layout| ELEMENT_BYTES * block.elements());
        let (operations, bytes, footprint) = match entry.phase {
            Phase::Split => (count(Kernel::Split, 1), 8 * case.operand_limbs() + bytes, case.footprint()),
            Phase::Pass(direction, block) => {
                let is_halving = block == self.row && block.has_radix_64() && block.radix_log() == 1;
                let kernel = if is_halving {
                    Kernel::Halving(direction)
                } else {
                    Kernel::Pass(direction, 1 << block.radix_log())
                };
                (count(kernel, 1), 2 * bytes, operands * held(block))
            }
            Phase::Run(run) => {
                let parts = workbench.parts_of_run(self.square).into_iter();
                let operations =
                    parts.fold(Operations::default(), |sum, (kernel, times)| sum + count(kernel, times));
                (operations, (operands + 1) * bytes, operands * held(run))
            }
            Phase::Merge => (count(Kernel::Merge, 1), bytes + 8 * case.result_limbs(), case.footprint()),
            _ => (Operations::default(), 0, 0),
        };
        session.limits.of_work(&mut session.clock, operations, bytes as f64, footprint)
    }
}

/// The sum of the floors of a product's phases, if they are known.
pub fn floor_of_product(
    session: &mut Session,
    case: &mut Case,
    multiplier: &mut Multiplier,
) -> Result<Option<Floor>> {
    let profile = Profile::take(session, case, multiplier)?;
    let Some(model) = Model::new(session, case, &profile) else { return Ok(None) };
    let floors = profile.entries.iter().map(|&entry| Ok(model.floor(session, case, entry)?.cycles));
    Ok(Some(Floor { cycles: floors.sum::<Result<f64>>()?, bound: "phases" }))
}

fn name(phase: Phase) -> String {
    match phase {
        Phase::Split => Kernel::Split.to_string(),
        Phase::Pass(direction, block) => {
            format!("{}, on 2^{}", Kernel::Pass(direction, 1 << block.radix_log()), block.log())
        }
        Phase::Run(run) => format!("runs of 2^{}", run.log()),
        Phase::Merge => Kernel::Merge.to_string(),
        other => format!("{other:?}"),
    }
}

/// What the first call of a fresh multiplier costs beyond the second, and its page faults. The minimum is
/// that of the first calls less that of the second ones, since the least difference would be mere noise.
fn first_calls(session: &mut Session, case: &mut Case) -> Result<(Summary, Option<u64>)> {
    let (mut pairs, mut faults) = (Vec::new(), None);
    for _ in Effort::lasting(session.duration).count() {
        let mut multiplier = Multiplier::new(session.options.threads(1))?;
        let mut runner = Runner::Engine(&mut multiplier);
        let mut call = || case.take_turn(&mut runner, session.clock.once());
        let (first, warm) = (call()?, call()?);
        pairs.push([first.0.cycles, warm.0.cycles]);
        faults = faults.max(first.1);
    }
    let excess = Summary::of(pairs.iter().map(|[first, warm]| first - warm));
    let [first, warm] = [0, 1].map(|call| Summary::of(pairs.iter().map(|pair| pair[call])).min);
    Ok((Summary { min: excess.median.min(first - warm), ..excess }, faults))
}

fn add_rows(session: &mut Session, case: &mut Case, rows: &mut Vec<Row>) -> Result<()> {
    let (excess, faults) = first_calls(session, case)?;
    let mut multiplier = Multiplier::new(session.options.threads(1))?;
    case.take_turn(&mut Runner::Engine(&mut multiplier), session.clock.once())?;
    let profiles: Vec<_> = Effort::lasting(session.duration)
        .count()
        .map(|_| Profile::take(session, case, &mut multiplier))
        .collect::<Result<_>>()?;
    let (model, whole) =
        (Model::new(session, case, &profiles[0]), Summary::of(profiles.iter().map(|p| p.cycles)));

    let (label, per_limb) = (Row::of(case), 1.0 / case.limbs as f64);
    let mut add = |name: String, cycles: Summary, floor: Option<Floor>| {
        let row =
            label.clone().text("name", name).timing(cycles.times(per_limb), floor.map(|f| f.times(per_limb)));
        let row = row.text("bound", floor.map_or("", |floor| floor.bound));
        rows.push(row.number("share", 100.0 * cycles.median / whole.median));
    };
    let mut floors = 0.0;
    for (index, &entry) in profiles[0].entries.iter().enumerate() {
        let floor = model.as_ref().map(|model| model.floor(session, case, entry)).transpose()?;
        floors += floor.map_or(0.0, |floor| floor.cycles);
        add(name(entry.phase), Summary::of(profiles.iter().map(|profile| profile.cycles_of(index))), floor);
        if let (Phase::Run(_), Some(model)) = (entry.phase, &model) {
            let mut workbench = model.workbench(entry.phase)?;
            for (kernel, times) in workbench.parts_of_run(model.square) {
                let elements = (times * entry.elements) as f64;
                let floor = session.limits.of_operations(workbench.operations(kernel) * elements);
                add(
                    format!("  {kernel}"),
                    session.time_kernel(&mut workbench, kernel)?.times(elements),
                    Some(floor),
                );
            }
        }
    }
    let rest = |p: &Profile| p.cycles - (0..p.entries.len()).map(|index| p.cycles_of(index)).sum::<f64>();
    add("outside the transform".into(), Summary::of(profiles.iter().map(rest)), None);
    add("whole".into(), whole, model.as_ref().map(|_| Floor { cycles: floors, bound: "phases" }));

    let (mut tables, mut name) = (0.0, "tables and page faults");
    if let Some(Model { cpu, field, row, .. }) = model {
        let kernels = Kernels::new(cpu, field, None);
        let cycles = session.clock.measure(session.duration / 4, || drop(kernels.tables(row)))?;
        add("tables".into(), cycles, None);
        (tables, name) = (cycles.min, "page faults");
    }
    // At the least, the system has to clear each page.
    let bytes = multiplier.kept_bytes();
    let floor = session.limits.of_work(&mut session.clock, Operations::default(), bytes as f64, bytes)?;
    let name = faults.map_or(name.into(), |count| format!("{name} ({count})"));
    add(name, excess.less(tables), Some(floor).filter(|_| bytes > 0));
    Ok(())
}

pub fn table(session: &mut Session, kinds: &[Kind], sizes: &[usize]) -> Result<Table> {
    let (mut table, options) = (Table::new("phases", NOTES), session.options.threads(1));
    for &kind in kinds {
        for &limbs in sizes {
            let mut case = Case::new(kind, limbs, options, 0)?;
            add_rows(session, &mut case, &mut table.rows)?;
            case.verify(options)?;
        }
    }
    Ok(table)
}
