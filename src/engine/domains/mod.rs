//! The current domains, and the trail of how they came to be.
//!
//! Bounds and literals always agree: a change of bound assigns every literal that it decides, and an assigned
//! literal moves the bounds. Both bounds are always values of the domain.

mod encoding;
mod history;
mod trail;
mod update;
mod values;

pub use encoding::Layout;
pub use trail::{Cell, Entry, Position, Reason};

use super::{Atom, Base, BaseKind, BoolVar, IntVar, Lit, Side, View};
use encoding::Encoding;
use trail::LevelStart;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Truth {
    False,
    Open,
    True,
}

/// What a Boolean variable says when it is true.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Meaning {
    Itself,
    AtLeast(IntVar, i64),
    Equals(IntVar, i64),
}

/// An inference contradicted the domains. The engine holds the details.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Conflict;

pub type Outcome = Result<(), Conflict>;

#[derive(Clone)]
pub struct Domains {
    /// By literal.
    truth: Vec<Truth>,
    /// By Boolean variable: the trail entry that assigned it, which may be a change of bound.
    positions: Vec<Position>,
    /// By Boolean variable.
    meanings: Vec<Meaning>,
    /// By side.
    lower: Vec<i64>,
    /// By side: the bound that holds without any decision.
    root_lower: Vec<i64>,
    /// By side: the trail entry of its latest change.
    latest: Vec<Position>,
    /// By integer variable.
    encodings: Vec<Encoding>,

    pub(super) trail: Vec<Entry>,
    /// Every literal made true, in order; those that follow from a bound have no trail entry of their own.
    pub(super) assigned: Vec<Lit>,
    /// The entries that the root's history had before it was dropped.
    forgotten: usize,
    levels: Vec<LevelStart>,
    /// Reasons and nogoods leave out the entries before this one: those of the root, and of a temporary root.
    pub(super) first_in_question: Position,
    /// By level: literals that were created after the level had already decided them.
    late: Vec<Vec<Lit>>,
    /// The atoms of stored reasons.
    stored_atoms: Vec<Atom>,
    /// Numbers that propagators keep for their lazy reasons.
    memos: Vec<i64>,
    cells: Vec<i64>,
    old_cells: Vec<(Cell, i64)>,

    /// The inference that caused the latest conflict.
    pub(super) refused: (Atom, Reason),
    /// A side whose bound has passed the limit since the last check.
    past_limit: Option<Side>,
    limit_reached: bool,
}

impl Domains {
    pub(super) fn new() -> Self {
        Self {
            truth: vec![Truth::True, Truth::False],
            positions: vec![Position::ROOT],
            meanings: vec![Meaning::Itself],
            lower: Vec::new(),
            root_lower: Vec::new(),
            latest: Vec::new(),
            encodings: Vec::new(),
            trail: vec![Entry::of_lit(Lit::TRUE, Reason::Decision)],
            assigned: Vec::new(),
            forgotten: 0,
            levels: Vec::new(),
            first_in_question: Position::FIRST,
            late: Vec::new(),
            stored_atoms: Vec::new(),
            memos: Vec::new(),
            cells: Vec::new(),
            old_cells: Vec::new(),
            refused: (Lit::FALSE.atom(), Reason::Decision),
            past_limit: None,
            limit_reached: false,
        }
    }

    pub fn bool_count(&self) -> usize {
        self.meanings.len()
    }

    pub fn int_count(&self) -> usize {
        self.encodings.len()
    }

    /// The variables that a solution must fix: the discrete integers, and the Booleans that stand for nothing else.
    pub fn independent_bases(&self) -> impl Iterator<Item = Base> {
        let ints = (0..self.int_count() as u32).map(|index| IntVar(index).side().into());
        let ints = ints.filter(|&base| !self.is_continuous(base));
        let bools = (0..self.bool_count() as u32).map(BoolVar).filter(|&var| self.meaning(var) == Meaning::Itself);
        ints.chain(bools.map(|var| var.lit(true).into()))
    }

    /// The canonical base of the variable that `base` speaks about.
    pub fn subject(&self, base: Base) -> Base {
        if let BaseKind::Lit(lit) = base.kind()
            && let Meaning::AtLeast(var, _) | Meaning::Equals(var, _) = self.meaning(lit.var())
        {
            return var.side().into();
        }
        base.canonical()
    }

    /// Whether a value past [`LIMIT`](super::LIMIT) was ever needed, so that an exhausted search proves nothing.
    pub fn limit_reached(&self) -> bool {
        self.limit_reached
    }

    #[inline(always)]
    pub fn meaning(&self, var: BoolVar) -> Meaning {
        self.meanings[var.index()]
    }

    #[inline(always)]
    pub fn truth(&self, lit: Lit) -> Truth {
        self.truth[lit.index()]
    }

    #[inline(always)]
    pub fn is_true(&self, lit: Lit) -> bool {
        self.truth(lit) == Truth::True
    }

    #[inline(always)]
    pub fn is_false(&self, lit: Lit) -> bool {
        self.truth(lit) == Truth::False
    }

    #[inline(always)]
    pub fn lower(&self, base: Base) -> i64 {
        match base.kind() {
            BaseKind::Lit(lit) => self.is_true(lit).into(),
            BaseKind::Side(side) => self.lower[side.index()],
        }
    }

    #[inline(always)]
    pub fn upper(&self, base: Base) -> i64 {
        base.mirror_sum() - self.lower(base.mirror())
    }

    /// The distance between the bounds.
    #[inline(always)]
    pub fn width(&self, base: Base) -> u64 {
        self.upper(base).abs_diff(self.lower(base))
    }

    #[inline(always)]
    pub fn holds(&self, atom: Atom) -> bool {
        self.lower(atom.base) >= atom.value
    }

    #[inline(always)]
    pub fn refutes(&self, atom: Atom) -> bool {
        self.upper(atom.base) < atom.value
    }

    #[inline(always)]
    pub fn min(&self, view: View) -> i64 {
        view.image(self.lower(view.base()))
    }

    #[inline(always)]
    pub fn max(&self, view: View) -> i64 {
        view.image(self.upper(view.base()))
    }

    #[inline(always)]
    pub fn bounds(&self, view: View) -> (i64, i64) {
        (self.min(view), self.max(view))
    }

    #[inline(always)]
    pub fn is_fixed(&self, view: View) -> bool {
        self.lower(view.base()) == self.upper(view.base())
    }

    #[inline(always)]
    pub fn fixed_value(&self, view: View) -> Option<i64> {
        self.is_fixed(view).then(|| self.min(view))
    }

    /// The greatest absolute value that the view can take.
    pub fn magnitude(&self, view: View) -> i64 {
        self.max(view).max(-self.min(view))
    }
}
