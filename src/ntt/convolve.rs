//! The middle phase: rows go through their passes and runs.
//!
//! A thread takes a whole block depth first, which keeps it in that thread's caches. Blocks that are too few to go
//! round go breadth first instead: their first pass is shared by columns, and their children are the new blocks.

use super::driver::{Driver, Phase, ROW_WORK, Stripe, is_distant, stripe_width};
use crate::support::Error;
use crate::support::crew::Crew;
use crate::support::limbs::with_capacity;
use fermat_mul_kernels::ntt::{Angle, Direction, Layout, PassTwiddles, Step, row_angle};
use std::ops::Range;

/// With this many blocks for each thread, those left over are not worth two more phases.
const PLENTY: usize = 16;

/// Which data the runs of a block fetch into the cache while they compute.
#[derive(Clone, Copy)]
enum Next {
    /// One of the block's descendants decides.
    Unset,
    /// What lies this many words further on; nothing if that is 0.
    At(usize),
}

impl Next {
    /// The parent of some runs has them fetch its successor, which then waits in L2, or at worst in L3.
    fn within(self, layout: Layout) -> Self {
        match self {
            Self::Unset if layout.is_run() || layout.child().is_run() => Self::At(layout.stride()),
            next => next,
        }
    }
}

/// Elements modulo `x^elements - angle`, and what is to be done to them.
struct Block<'a> {
    angle: Angle,
    words: &'a mut [u64],
    step: Step<'a>,
}

impl<'a> Block<'a> {
    /// What goes through a pass in `direction`.
    fn operands(&mut self, direction: Direction) -> impl Iterator<Item = &mut [u64]> {
        let forward = direction == Direction::Forward;
        let own = if forward { self.step.goes_forward() } else { self.step.goes_back() };
        let other =
            if let (Step::Multiply(b), true) = (&mut self.step, forward) { Some(&mut **b) } else { None };
        other.into_iter().chain(own.then_some(&mut *self.words))
    }

    /// What the first pass has left. They use up the other blocks of its step.
    fn children(&mut self, layout: Layout) -> impl ExactSizeIterator<Item = Block<'_>> + use<'_, 'a> {
        let (Self { angle, words, step }, stride) = (self, layout.child().stride());
        (0..1 << layout.radix_log()).zip(words.chunks_exact_mut(stride)).map(move |(row, words)| Block {
            angle: layout.child_angle(*angle, row),
            words,
            step: step.take_front(stride),
        })
    }
}

impl Driver<'_> {
    /// Takes the rows `rows`, which `words` holds, through `step`.
    pub(super) fn convolve<'a>(
        &self,
        crew: &mut Crew,
        words: &'a mut [u64],
        mut step: Step<'a>,
        rows: Range<usize>,
    ) -> Result<(), Error> {
        let stride = self.shape.row.stride();
        let blocks = rows.zip(words.chunks_exact_mut(stride)).map(|(index, words)| Block {
            angle: row_angle(index),
            words,
            step: step.take_front(stride),
        });
        let next = if is_distant(2 * self.shape.words()) { Next::Unset } else { Next::At(0) };
        self.share_blocks(crew, self.shape.row, blocks, next)
    }

    /// Takes one block of a row, which is modulo `x^elements - angle` and is not in the cache, through `step`.
    pub fn convolve_block<'a>(
        &self,
        crew: &mut Crew,
        layout: Layout,
        angle: Angle,
        words: &'a mut [u64],
        step: Step<'a>,
    ) -> Result<(), Error> {
        self.share_blocks(crew, layout, std::iter::once(Block { angle, words, step }), Next::Unset)
    }

    fn share_blocks<'a>(
        &self,
        crew: &mut Crew,
        layout: Layout,
        mut blocks: impl ExactSizeIterator<Item = Block<'a>>,
        next: Next,
    ) -> Result<(), Error> {
        let (count, threads) = (blocks.len(), crew.threads());
        if layout.is_run() {
            return crew.share(blocks, |crew, block| self.run(crew, layout, block, next));
        }
        let odd = if count >= PLENTY * threads { 0 } else { count % threads };
        crew.share(blocks.by_ref().take(count - odd), |crew, block| {
            self.depth_first(crew, layout, block, next)
        })?;
        if odd == 0 {
            return Ok(());
        }
        let mut parents = with_capacity(odd)?;
        parents.extend(blocks);
        self.share_pass(crew, layout, &mut parents, Direction::Forward)?;
        let mut children = with_capacity(odd << layout.radix_log())?;
        children.extend(parents.iter_mut().flat_map(|parent| parent.children(layout)));
        self.share_blocks(crew, layout.child(), children.into_iter(), next.within(layout))?;
        self.share_pass(crew, layout, &mut parents, Direction::Inverse)
    }

    /// The first pass of all `blocks`, in one phase.
    fn share_pass(
        &self,
        crew: &mut Crew,
        layout: Layout,
        blocks: &mut [Block],
        direction: Direction,
    ) -> Result<(), Error> {
        let (child, radix) = (layout.child(), 1 << layout.radix_log());
        let tables = blocks.iter_mut().map(|block| block.operands(direction).count()).sum::<usize>();
        let width = stripe_width(crew, child, radix, tables.max(1));
        let tasks = blocks.iter_mut().flat_map(|block| {
            let angle = block.angle;
            let stripes =
                block.operands(direction).flat_map(move |words| Stripe::all(words, radix, child, width));
            stripes.map(move |stripe| (angle, stripe))
        });
        crew.share(tasks, |crew, (angle, stripe)| {
            let mut twiddles = PassTwiddles::default();
            self.kernels.pass_twiddles(self.tables, layout, angle, &mut twiddles);
            self.pass(crew, layout, stripe, &twiddles, direction)
        })
    }

    fn pass(
        &self,
        crew: &mut Crew,
        layout: Layout,
        mut stripe: Stripe,
        twiddles: &PassTwiddles,
        direction: Direction,
    ) -> Result<(), Error> {
        stripe.for_each_window(false, |window, _| {
            let elements = window.count() * window.width() / 4;
            self.kernels.pass(direction, window, twiddles, is_distant(4 * layout.stride()));
            self.done(crew, Phase::Pass(direction, layout), elements, 0)
        })
    }

    /// A block that is one run.
    #[inline(always)]
    fn run(&self, crew: &mut Crew, layout: Layout, block: Block, next: Next) -> Result<(), Error> {
        let Next::At(distance) = next.within(layout) else {
            unreachable!("a run has no descendant to decide")
        };
        let Block { angle, words, step } = block;
        let transforms = [step.goes_forward(), matches!(step, Step::Multiply(_)), step.goes_back()];
        self.kernels.run(self.tables, angle, words, step, distance, crew.scratch());
        let work = ROW_WORK * transforms.into_iter().map(usize::from).sum::<usize>();
        self.done(crew, Phase::Run(layout), layout.elements(), work)
    }

    /// A larger block, on this thread. Out of line, so that short products do not take the stack for its twiddles.
    #[inline(never)]
    fn depth_first(
        &self,
        crew: &mut Crew,
        layout: Layout,
        mut block: Block,
        next: Next,
    ) -> Result<(), Error> {
        let mut twiddles = PassTwiddles::default();
        self.kernels.pass_twiddles(self.tables, layout, block.angle, &mut twiddles);
        let (child, radix) = (layout.child(), 1 << layout.radix_log());
        let pass = |crew: &mut Crew, block: &mut Block, direction| {
            let mut stripes = block
                .operands(direction)
                .flat_map(|words| Stripe::all(words, radix, child, child.elements()));
            stripes.try_for_each(|stripe| self.pass(crew, layout, stripe, &twiddles, direction))
        };
        pass(crew, &mut block, Direction::Forward)?;
        let next = next.within(layout);
        block.children(layout).try_for_each(|block| match child.is_run() {
            true => self.run(crew, child, block, next),
            false => self.depth_first(crew, child, block, next),
        })?;
        pass(crew, &mut block, Direction::Inverse)
    }
}
