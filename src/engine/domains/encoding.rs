//! The literals `x >= v` and `x = v` of integer variables, made at once or when they are needed (Feydy and Stuckey,
//! "Lazy clause generation reengineered", 2009).

use super::{Domains, Meaning, Position, Truth};
use crate::engine::{Atom, Base, BaseKind, BoolVar, INFINITY, IntVar, LIMIT, Lit, Side, View};
use crate::model::IntSet;

/// When an integer variable gets its literals.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Layout {
    /// All at once, to be found by arithmetic.
    Dense,
    /// Each when it is first needed.
    Lazy,
    /// The same, for a variable that the search neither branches on nor fixes.
    Continuous,
}

#[derive(Clone)]
pub enum Encoding {
    Dense(Dense),
    Lazy(Lazy),
}

/// A run of `x >= v` for `min < v <= max`, then a run of `x = v` for `min < v < max`. An equality with `min` or
/// `max` is a bound, and has no variable of its own.
#[derive(Clone, Copy)]
pub struct Dense {
    pub min: i64,
    pub max: i64,
    first: u32,
}

impl Dense {
    #[inline(always)]
    pub fn at_least(&self, value: i64) -> BoolVar {
        BoolVar(self.first + (value - self.min - 1) as u32)
    }

    #[inline(always)]
    pub fn equals(&self, value: i64) -> BoolVar {
        BoolVar(self.at_least(value).0 + (self.max - self.min) as u32)
    }
}

#[derive(Clone)]
pub struct Lazy {
    pub is_continuous: bool,
    /// A superset of the domain at the root; its gaps need no literals.
    pub allowed: IntSet,
    pub at_least: Points,
    pub equals: Points,
}

/// Boolean variables, sorted by the value that they speak about.
#[derive(Clone, Default)]
pub struct Points(Vec<(i64, BoolVar)>);

impl Points {
    /// Those with values in `first..=last`.
    #[inline]
    pub fn within(&self, first: i64, last: i64) -> impl Iterator<Item = (i64, BoolVar)> {
        let start = self.0.partition_point(|point| point.0 < first);
        self.0[start..].iter().copied().take_while(move |point| point.0 <= last)
    }

    #[inline]
    pub fn get(&self, value: i64) -> Option<BoolVar> {
        self.within(value, value).next().map(|point| point.1)
    }

    fn insert(&mut self, value: i64, var: BoolVar) {
        self.0.insert(self.0.partition_point(|point| point.0 < value), (value, var));
    }
}

impl Domains {
    pub fn new_bool(&mut self) -> Lit {
        self.push_bool(Meaning::Itself).lit(true)
    }

    fn push_bool(&mut self, meaning: Meaning) -> BoolVar {
        assert!(self.bool_count() < 1 << 30, "fewer than 2^30 Boolean variables");
        self.truth.extend([Truth::Open; 2]);
        self.positions.push(Position::ROOT);
        self.meanings.push(meaning);
        BoolVar(self.bool_count() as u32 - 1)
    }

    /// Adds a variable at the root. Its domain has a value within the limit; a bound past that becomes infinite.
    pub fn new_int(&mut self, domain: &IntSet, layout: Layout) -> View {
        let (min, max) = domain.bounds().expect("a domain with a value");
        let var = IntVar(self.int_count() as u32);
        let lower = [min, max.saturating_neg()].map(|bound| if bound < -LIMIT { -INFINITY } else { bound });
        self.lower.extend(lower);
        self.root_lower.extend(lower);
        self.latest.extend([Position::ROOT; 2]);
        let encoding = match layout {
            Layout::Dense => Encoding::Dense(self.new_runs(var, domain, min, max)),
            Layout::Lazy | Layout::Continuous => Encoding::Lazy(Lazy {
                is_continuous: layout == Layout::Continuous,
                allowed: domain.clone(),
                at_least: Points::default(),
                equals: Points::default(),
            }),
        };
        self.encodings.push(encoding);
        var.side().into()
    }

    fn new_runs(&mut self, var: IntVar, domain: &IntSet, min: i64, max: i64) -> Dense {
        let dense = Dense { min, max, first: self.bool_count() as u32 };
        for value in min + 1..=max {
            self.push_bool(Meaning::AtLeast(var, value));
        }
        for value in min + 1..max {
            self.push_bool(Meaning::Equals(var, value));
        }
        for value in domain.gaps().flat_map(|(first, last)| first..=last) {
            self.mark_true(dense.equals(value).lit(false), Position::ROOT);
        }
        dense
    }

    pub fn is_continuous(&self, base: Base) -> bool {
        matches!(base.kind(), BaseKind::Side(side) if matches!(&self.encodings[side.var().index()], Encoding::Lazy(it) if it.is_continuous))
    }

    /// The lower bound that a continuous variable was made with.
    pub fn declared_lower(&self, base: Base) -> i64 {
        let BaseKind::Side(side) = base.kind() else { return 0 };
        let Encoding::Lazy(lazy) = &self.encodings[side.var().index()] else { return self.root_lower(base) };
        lazy.allowed.bounds().map_or(-INFINITY, |(min, max)| if side.is_positive() { min } else { -max })
    }

    /// Whether every value of the view has a literal already.
    pub fn is_dense(&self, view: View) -> bool {
        match view.base().kind() {
            BaseKind::Lit(_) => true,
            BaseKind::Side(side) => matches!(self.encodings[side.var().index()], Encoding::Dense(_)),
        }
    }

    /// The literal that is equivalent to the atom, if there is one yet.
    #[inline]
    pub fn existing_literal(&self, atom: Atom) -> Option<Lit> {
        let side = match atom.base.kind() {
            BaseKind::Lit(lit) => return Some(if atom.value == 1 { lit } else { Lit::constant(atom.value < 1) }),
            BaseKind::Side(side) => side,
        };
        if atom.value <= self.root_lower[side.index()] {
            return Some(Lit::TRUE);
        }
        if atom.value > -self.root_lower[(-side).index()] {
            return Some(Lit::FALSE);
        }
        let threshold = self.threshold(side, atom.value);
        let var = match &self.encodings[side.var().index()] {
            Encoding::Dense(dense) => dense.at_least(threshold),
            Encoding::Lazy(lazy) => lazy.at_least.get(threshold)?,
        };
        Some(var.lit(side.is_positive()))
    }

    /// The `v` for which `side >= value` is `x >= v` or its negation. All thresholds in a gap share one literal.
    #[inline]
    fn threshold(&self, side: Side, value: i64) -> i64 {
        let threshold = if side.is_positive() { value } else { 1 - value };
        match &self.encodings[side.var().index()] {
            Encoding::Dense(_) => threshold,
            Encoding::Lazy(lazy) => lazy.allowed.first_from(threshold).unwrap_or(threshold),
        }
    }

    /// The literal that is equivalent to the atom. A new one is assigned as if it had always existed.
    pub fn literal(&mut self, atom: Atom) -> Lit {
        if let Some(lit) = self.existing_literal(atom) {
            return lit;
        }
        let BaseKind::Side(side) = atom.base.kind() else { unreachable!("a literal is its own literal") };
        let threshold = self.threshold(side, atom.value);
        let var = self.push_bool(Meaning::AtLeast(side.var(), threshold));
        self.lazy_mut(side.var()).at_least.insert(threshold, var);
        for lit in [var.lit(true), var.lit(false)] {
            let bound = self.as_bound(lit);
            if self.holds(bound) {
                self.backdate(lit, self.position_of(bound));
            }
        }
        var.lit(side.is_positive())
    }

    /// The variable `var = value` for a value within the variable's first bounds, if it has one of its own.
    #[inline]
    pub(super) fn equality_var(&self, var: IntVar, value: i64) -> Option<BoolVar> {
        match &self.encodings[var.index()] {
            Encoding::Dense(dense) => (dense.min < value && value < dense.max).then(|| dense.equals(value)),
            Encoding::Lazy(lazy) => lazy.equals.get(value),
        }
    }

    /// The literal `view = value`, if there is one yet.
    #[inline]
    pub fn existing_equals(&self, view: View, value: i64) -> Option<Lit> {
        let Some(value) = view.preimage(value) else { return Some(Lit::FALSE) };
        let base = view.base();
        let (min, max) = (self.root_lower(base), base.mirror_sum() - self.root_lower(base.mirror()));
        if value < min || value > max {
            return Some(Lit::FALSE);
        }
        if let BaseKind::Side(side) = base.kind() {
            if let Some(var) = self.equality_var(side.var(), side.orient(value)) {
                return Some(var.lit(true));
            }
            if let Encoding::Lazy(lazy) = &self.encodings[side.var().index()]
                && !lazy.allowed.contains(side.orient(value))
            {
                return Some(Lit::FALSE);
            }
        }
        match value {
            _ if value == min && min > -INFINITY => self.existing_literal(base.at_most(value)),
            _ if value == max && max < INFINITY => self.existing_literal(base.at_least(value)),
            _ => None,
        }
    }

    /// The literal `view = value`. A new one is assigned as if it had always existed.
    #[inline]
    pub fn equals(&mut self, view: View, value: i64) -> Lit {
        self.existing_equals(view, value).unwrap_or_else(|| self.new_equals(view, value))
    }

    fn new_equals(&mut self, view: View, value: i64) -> Lit {
        let (BaseKind::Side(side), Some(value)) = (view.base().kind(), view.preimage(value)) else {
            unreachable!("only a lazy variable lacks literals")
        };
        if value.unsigned_abs() > LIMIT as u64 {
            self.limit_reached = true;
            return Lit::FALSE;
        }
        let (from, until) = (side.at_least(value), (-side).at_least(-value));
        if value == self.root_lower[side.index()] {
            return self.literal(until);
        }
        if -value == self.root_lower[(-side).index()] {
            return self.literal(from);
        }
        let var = self.push_bool(Meaning::Equals(side.var(), side.orient(value)));
        self.lazy_mut(side.var()).equals.insert(side.orient(value), var);
        if self.holds(from) && self.holds(until) {
            self.backdate(var.lit(true), self.position_of(from).max(self.position_of(until)));
        } else if let Some(beyond) = [!from, !until].into_iter().find(|&atom| self.holds(atom)) {
            self.backdate(var.lit(false), self.position_of(beyond));
        }
        var.lit(true)
    }

    fn backdate(&mut self, lit: Lit, position: Position) {
        match self.entry(position).level as usize {
            0 => self.mark_true(lit, Position::ROOT),
            level => {
                self.mark_true(lit, position);
                self.late[level].push(lit);
            }
        }
    }

    pub(super) fn lazy_mut(&mut self, var: IntVar) -> &mut Lazy {
        match &mut self.encodings[var.index()] {
            Encoding::Lazy(lazy) => lazy,
            Encoding::Dense(_) => unreachable!("a dense variable has all its literals"),
        }
    }

    /// The bound that a literal `x >= v` or `x < v` states; any other literal as it is.
    #[inline(always)]
    pub fn as_bound(&self, lit: Lit) -> Atom {
        match self.meaning(lit.var()) {
            Meaning::AtLeast(var, value) if lit.is_positive() => var.side().at_least(value),
            Meaning::AtLeast(var, value) => (-var.side()).at_least(1 - value),
            _ => lit.atom(),
        }
    }

    /// Two atoms that together say `view = value`, without making a literal.
    #[inline]
    pub fn equality_atoms(&self, view: View, value: i64) -> [Atom; 2] {
        match self.existing_equals(view, value) {
            Some(lit) => [lit.atom(), Lit::TRUE.atom()],
            None => [view.at_least(value), view.at_most(value)],
        }
    }
}
