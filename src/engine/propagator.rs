//! What a propagator is, and what it may do while it runs and while it explains.

use std::ops::Deref;

use dyn_clone::DynClone;

use super::agenda::{Agenda, Budget};
use super::domains::{Domains, Position, Reason};
use super::{
    Atom, Base, BaseKind, Cell, Consequence, Lit, Meaning, Outcome, Priority, PropagatorId, Push, Subscriptions, View,
};

/// Each thread searches with its own copy of the engine, so a propagator is `Clone`.
pub trait Propagator: DynClone + Send + Sync {
    fn priority(&self) -> Priority;

    fn subscribe(&self, on: &mut Subscriptions);

    /// Runs once at the root, and then whenever it is woken, by its own inferences too.
    fn propagate(&mut self, ctx: &mut Context) -> Outcome;

    /// Gives the reason for an inference that was made [`lazily`]. `needed` is the inferred atom or a weaker one.
    fn explain(&mut self, _tag: u32, _needed: Atom, _why: &mut Explainer) {
        unreachable!("this propagator makes no lazy inference")
    }

    /// Whether explaining takes so long that minimising a clause should not ask for it.
    fn is_slow_to_explain(&self) -> bool {
        false
    }

    /// States a lazy inference on `target` as a linear consequence of one other bound, valid under the atoms
    /// given to `why`. The engine chains these to refute cycles at once.
    fn link(&self, _tag: u32, _target: Base, _why: &mut Explainer) -> Option<Link> {
        None
    }

    /// Adds what the constraint implies in linear terms. The engine refutes these where bounds creep.
    fn consequences(&self, _domains: &Domains, _found: &mut Vec<Consequence>) {}

    /// Adds the bounds that it raises when `source` rises, so that the engine can run precedences in order. A
    /// propagator that names any must not rely on notes.
    fn pushes(&self, _source: Base, _domains: &Domains, _found: &mut Vec<Push>) {}
}

dyn_clone::clone_trait_object!(Propagator);

/// `weight * target >= gain * source + constant`, with positive weight and gain.
#[derive(Clone, Copy, Debug)]
pub struct Link {
    pub weight: i128,
    pub gain: i128,
    pub source: Base,
    pub constant: i128,
}

impl Link {
    /// `target >= source`.
    pub fn between(target: View, source: View) -> Self {
        Self {
            weight: target.scale().into(),
            gain: source.scale().into(),
            source: source.base(),
            constant: i128::from(source.offset()) - i128::from(target.offset()),
        }
    }
}

/// A form in which a propagator can give a reason. It costs nothing when the inference is not new.
pub trait Justification {
    fn record(self, ctx: &mut Context) -> Reason;
}

pub struct Because<A>(A);

/// A reason made of atoms that hold now.
pub fn because<A: AsRef<[Atom]>>(atoms: A) -> Because<A> {
    Because(atoms)
}

impl<A: AsRef<[Atom]>> Justification for Because<A> {
    #[inline(always)]
    fn record(self, ctx: &mut Context) -> Reason {
        debug_assert!(self.0.as_ref().iter().all(|&atom| ctx.holds(atom)), "a reason holds");
        ctx.domains.store(self.0.as_ref())
    }
}

impl Justification for Lit {
    #[inline(always)]
    fn record(self, ctx: &mut Context) -> Reason {
        debug_assert!(ctx.is_true(self), "a reason holds");
        Reason::Lit(self)
    }
}

pub struct Lazily(u32);

/// A reason that [`Propagator::explain`] will give from this tag, if it is ever needed.
pub fn lazily(tag: usize) -> Lazily {
    Lazily(tag as u32)
}

impl Justification for Lazily {
    #[inline(always)]
    fn record(self, ctx: &mut Context) -> Reason {
        let tag = ctx.delegate.map_or(self.0, |delegate| ctx.domains.store_memo(&[delegate.into(), self.0.into()]));
        Reason::Lazy { propagator: ctx.propagator, tag }
    }
}

pub struct Recalling<const N: usize>([i64; N]);

/// A lazy reason that needs more than a tag; [`Explainer::recall`] returns the numbers.
pub fn recalling<const N: usize>(numbers: [i64; N]) -> Recalling<N> {
    Recalling(numbers)
}

impl<const N: usize> Justification for Recalling<N> {
    #[inline(always)]
    fn record(self, ctx: &mut Context) -> Reason {
        Lazily(ctx.domains.store_memo(&self.0)).record(ctx)
    }
}

/// The engine, as a running propagator sees it.
pub struct Context<'a> {
    pub(super) domains: &'a mut Domains,
    pub(super) agenda: &'a mut Agenda,
    pub(super) propagator: PropagatorId,
    /// Set while another propagator runs in this one's name; its lazy reasons then recall this and their tag.
    pub(super) delegate: Option<u32>,
    pub(super) notes: &'a [u32],
}

impl Deref for Context<'_> {
    type Target = Domains;

    #[inline(always)]
    fn deref(&self) -> &Domains {
        self.domains
    }
}

impl<'a> Context<'a> {
    #[inline(always)]
    pub fn infer(&mut self, atom: impl Into<Atom>, justification: impl Justification) -> Outcome {
        let atom = atom.into();
        if self.holds(atom) {
            return Ok(());
        }
        let reason = justification.record(self);
        self.domains.set(atom, reason)
    }

    /// Counts work beyond that of a constant-time run, at about one tick for each variable that is read.
    #[inline(always)]
    pub fn charge(&mut self, ticks: usize) {
        self.agenda.ticks += ticks as u64;
    }

    pub fn ticks(&self) -> u64 {
        self.agenda.ticks
    }

    pub fn fail(&mut self, justification: impl Justification) -> Outcome {
        self.infer(Lit::FALSE, justification)
    }

    /// Infers `view != value`.
    #[inline]
    pub fn remove(&mut self, view: View, value: i64, justification: impl Justification) -> Outcome {
        if value < self.min(view) || value > self.max(view) {
            return Ok(());
        }
        let equal = self.equals(view, value);
        self.infer(!equal, justification)
    }

    /// The literal `view = value`.
    #[inline]
    pub fn equals(&mut self, view: View, value: i64) -> Lit {
        self.domains.equals(view, value)
    }

    /// The value that the proposed decision would give the view, if it is an equality on its variable.
    pub fn proposed_value(&self, view: View) -> Option<i64> {
        let (BaseKind::Lit(lit), BaseKind::Side(side)) = (self.agenda.proposal?.base.kind(), view.base().kind()) else {
            return None;
        };
        match self.meaning(lit.var()) {
            Meaning::Equals(var, value) if lit.is_positive() && var == side.var() => {
                Some(view.image(side.orient(value)))
            }
            _ => None,
        }
    }

    /// The numbers of the [`Signal::Note`](super::Signal::Note) events since the last run.
    pub fn notes(&self) -> &'a [u32] {
        self.notes
    }

    /// What [`Signal::Spend`](super::Signal::Spend) events have left.
    #[inline(always)]
    pub fn budget(&self) -> i64 {
        self.agenda.budget(self.propagator).left
    }

    /// Lets spending wake the propagator only once less than `threshold` is left.
    #[inline(always)]
    pub fn wake_below(&mut self, threshold: i64) {
        if self.agenda.budget(self.propagator).threshold != threshold {
            self.agenda.budget_mut(self.propagator).threshold = threshold;
        }
    }

    /// Stops the propagator from running until backtracking, as it has nothing left to infer.
    #[inline(always)]
    pub fn retire(&mut self) {
        self.wake_below(Budget::RETIRED);
    }

    #[inline(always)]
    pub fn set_cell(&mut self, cell: Cell, value: i64) {
        self.domains.set_cell(cell, value);
    }
}

/// The domains as they were just before an inference, and the reason being built for it.
pub struct Explainer<'a> {
    domains: &'a Domains,
    moment: Position,
    atoms: &'a mut Vec<Atom>,
    /// The bounds that it was asked for.
    reads: std::cell::Cell<u64>,
}

impl<'a> Explainer<'a> {
    pub(super) fn new(domains: &'a Domains, moment: Position, atoms: &'a mut Vec<Atom>) -> Self {
        Self { domains, moment, atoms, reads: 0.into() }
    }

    /// The work of explaining so far.
    pub(super) fn ticks(&self) -> u64 {
        self.reads.get() / 2
    }

    #[inline(always)]
    pub fn add(&mut self, atom: impl Into<Atom>) {
        let atom = atom.into();
        debug_assert!(self.domains.lower_before(atom.base, self.moment) >= atom.value, "a reason held before");
        self.atoms.push(atom);
    }

    #[inline(always)]
    pub fn add_all(&mut self, atoms: impl IntoIterator<Item = Atom>) {
        atoms.into_iter().for_each(|atom| self.add(atom));
    }

    pub fn recall<const N: usize>(&self, tag: u32) -> [i64; N] {
        *self.domains.memo(tag).first_chunk().expect("as many numbers as were stored")
    }

    #[inline(always)]
    pub fn lower(&self, base: Base) -> i64 {
        self.reads.update(|reads| reads + 1);
        self.domains.lower_before(base, self.moment)
    }

    /// A lower bound that the reason need not mention.
    #[inline(always)]
    pub fn root_lower(&self, base: Base) -> i64 {
        match self.domains.first_in_question {
            Position::FIRST => self.domains.root_lower(base),
            first => self.domains.lower_before(base, first.min(self.moment)),
        }
    }

    #[inline(always)]
    pub fn min(&self, view: View) -> i64 {
        view.image(self.lower(view.base()))
    }

    #[inline(always)]
    pub fn max(&self, view: View) -> i64 {
        view.image(view.base().mirror_sum() - self.lower(view.base().mirror()))
    }

    #[inline(always)]
    pub fn is_false(&self, lit: Lit) -> bool {
        self.lower((!lit).into()) == 1
    }

    pub fn fixed_value(&self, view: View) -> Option<i64> {
        Some(self.min(view)).filter(|&min| min == self.max(view))
    }

    /// An atom that kept the value out of the view's domain.
    pub fn absence(&self, view: View, value: i64) -> Option<Atom> {
        self.domains.absence_before(view, value, self.moment)
    }

    /// When an integer's lower bound last rose; `None` for a literal.
    pub fn last_rise(&self, base: Base) -> Option<Position> {
        match base.kind() {
            BaseKind::Side(side) => Some(self.domains.change_before(side, self.moment)),
            BaseKind::Lit(_) => None,
        }
    }
}
