//! From a model to an engine: the encoding of each variable, and the clauses or propagators for each constraint.

mod all_different;
mod arithmetic;
mod boolean;
mod counting;
mod element;
mod expressions;
mod floats;
mod forests;
mod globals;
mod graphs;
mod layered;
mod linear;
mod linearization;
mod matrix_element;
mod networks;
mod objective;
mod ordering;
mod packing;
mod partial_sums;
mod path_costs;
mod permutations;
mod regular;
mod reified;
mod routing;
mod scheduling;
mod sets;
mod shares;
mod sizes;
mod structures;
mod sum;
mod table;
mod variables;

pub use floats::{Floats, SLACK_SHARE};
pub use objective::Cost;
pub use routing::Routes;
pub use scheduling::Resource;
pub use sizes::Encoding;
pub use structures::Embedded;
pub use sum::Sum;

use rustc_hash::FxHashSet;
use smallvec::SmallVec;

use crate::aliases::{Aliased, Aliases};
use crate::engine::{Atom, Base, Conflict, Engine, Lit, Propagator, View};
use crate::model::{Constraint, Model, Reification, Relation, Term, VarId};
use crate::propagators::{Function, OnDemand, Rectangle, Rule};
use crate::relaxation::Linearization;
use crate::structure::Structure;
use crate::structure::linearity::is_mostly_linear;
use element::LazyLookUps;
use partial_sums::PartialSums;
use sizes::Sizes;
use variables::Variables;

const ZERO: View = View::constant(0);
const ONE: View = View::constant(1);

/// An engine that holds a model's constraints, at its root fixpoint.
#[derive(Clone)]
pub struct Lowered {
    pub engine: Engine,
    /// By variable of the model. For a float, `floats` says what the view's values stand for.
    pub views: Vec<View>,
    pub floats: Floats,
    /// Variables that a search of its own choosing should fix in this order, before any other.
    pub placement_order: Vec<View>,
    pub cost: Option<Cost>,
    pub linearization: Option<Linearization>,
    pub embedded: Embedded,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Failure {
    Infeasible,
    /// Infeasible within the limit on integers, which may be the cause.
    BeyondLimit,
    /// It was asked to stop.
    Stopped,
    /// The constraint on this line has a sum that could pass 128 bits.
    Overflow {
        line: u32,
    },
}

impl From<Conflict> for Failure {
    fn from(_: Conflict) -> Self {
        Self::Infeasible
    }
}

pub type Posted<T = ()> = Result<T, Failure>;

#[derive(Clone, Copy)]
pub struct Settings<'a> {
    pub encoding: Encoding,
    /// It also notes what a linear relaxation needs.
    pub linearizes: bool,
    /// It leaves out the propagators that only a search would need, if there will be none.
    pub is_thorough: bool,
    pub should_stop: &'a dyn Fn() -> bool,
}

impl Default for Settings<'_> {
    fn default() -> Self {
        Self { encoding: Encoding::Auto, linearizes: false, is_thorough: false, should_stop: &|| false }
    }
}

/// The model's own constraints, and nothing more.
pub fn lower_plainly(model: &Model) -> Result<Lowered, Failure> {
    lower(&Aliased::new(model), &[], Settings::default(), |_| Ok(()))
}

/// `then` may go on at the root, once all is posted.
pub fn lower(
    aliased: &Aliased,
    structures: &[Structure],
    settings: Settings,
    then: impl FnOnce(&mut Lowerer) -> Posted,
) -> Result<Lowered, Failure> {
    let sizes = Sizes::new(aliased, settings.encoding);
    let mut lowerer = Lowerer {
        model: aliased.model,
        aliases: &aliased.aliases,
        engine: Engine::new(),
        variables: Variables::plan(aliased, &sizes)?,
        aliased,
        settings,
        sizes,
        look_ups: LazyLookUps::default(),
        partial_sums: PartialSums::new(aliased.model),
        shared_indices: FxHashSet::default(),
        placement_order: Vec::new(),
        floats: Floats::default(),
        equations: Vec::new(),
        linearization: settings.linearizes.then(|| Linearization::new(is_mostly_linear(aliased.model))),
        resources: Vec::new(),
        packings: Vec::new(),
        embedded: Embedded::default(),
        line: 0,
    };
    match lowerer.run(structures, then) {
        Ok(views) => Ok(Lowered {
            cost: lowerer.cost(),
            engine: lowerer.engine,
            views,
            floats: lowerer.floats,
            placement_order: lowerer.placement_order,
            linearization: lowerer.linearization,
            embedded: lowerer.embedded,
        }),
        Err(Failure::Infeasible) if lowerer.engine.domains.limit_reached() => Err(Failure::BeyondLimit),
        Err(failure) => Err(failure),
    }
}

pub struct Lowerer<'a> {
    pub model: &'a Model,
    aliases: &'a Aliases,
    pub aliased: &'a Aliased<'a>,
    settings: Settings<'a>,
    sizes: Sizes,
    look_ups: LazyLookUps,
    partial_sums: PartialSums,
    shared_indices: FxHashSet<Base>,
    placement_order: Vec<View>,
    pub engine: Engine,
    variables: Variables,
    floats: Floats,
    /// The linear equations that always hold, if there is an objective for them to define.
    equations: Vec<Sum>,
    linearization: Option<Linearization>,
    pub resources: Vec<Resource>,
    /// Rectangles that do not overlap, with numbers of safe magnitude and no negative size.
    pub packings: Vec<Vec<Rectangle>>,
    pub embedded: Embedded,
    /// Of the constraint in hand.
    line: u32,
}

/// When a relation must hold, and when it must not.
#[derive(Clone, Copy)]
struct Control {
    holds: Lit,
    fails: Lit,
}

impl Control {
    const ALWAYS: Self = Self::when(Lit::TRUE);

    const fn when(condition: Lit) -> Self {
        Self { holds: condition, fails: Lit::FALSE }
    }

    fn iff(lit: Lit) -> Self {
        Self { holds: lit, fails: !lit }
    }

    fn negated(self) -> Self {
        Self { holds: self.fails, fails: self.holds }
    }
}

/// Whether the size of a relation's encoding depends on the domains, so that it pays to propagate the others first.
fn depends_on_domains(relation: &Relation) -> bool {
    !matches!(
        relation,
        Relation::Linear { .. }
            | Relation::Clause { .. }
            | Relation::Conjunction(_)
            | Relation::Xor(_)
            | Relation::Member { .. }
    )
}

impl Lowerer<'_> {
    /// Returns the view of each variable.
    fn run(&mut self, structures: &[Structure], then: impl FnOnce(&mut Self) -> Posted) -> Posted<Vec<View>> {
        let constraints: Vec<&Constraint> = self.aliased.constraints().collect();
        let views = self.post_all(&constraints)?;
        structures.iter().try_for_each(|structure| self.structure(structure))?;
        self.engine.propagate()?;
        self.check_stop()?;
        then(self)?;
        self.engine.defer_from(self.sizes.max_trail(&self.engine));
        self.check_stop()?;
        Ok(views)
    }

    fn post_all(&mut self, constraints: &[&Constraint]) -> Posted<Vec<View>> {
        let mut is_absorbed: Vec<bool> = constraints.iter().map(|constraint| self.define_literal(constraint)).collect();
        self.define_discrete_floats(constraints, &mut is_absorbed)?;
        self.add_continuous_floats(constraints, &mut is_absorbed)?;
        let views = self.all_views();
        self.shared_indices = self.find_shared_indices(constraints);
        for late in [false, true] {
            for (constraint, &is_absorbed) in constraints.iter().zip(&is_absorbed) {
                if !is_absorbed && late == (depends_on_domains(&constraint.relation) || constraint.strength.is_some()) {
                    self.line = constraint.line;
                    self.check_stop()?;
                    self.post(constraint)?;
                }
            }
            self.post_lazy_look_ups()?;
            self.engine.propagate()?;
        }
        Ok(views)
    }

    fn check_stop(&self) -> Posted {
        if (self.settings.should_stop)() { Err(Failure::Stopped) } else { Ok(()) }
    }

    fn post(&mut self, constraint: &Constraint) -> Posted {
        let strength = constraint.strength;
        let control = match constraint.reification {
            Reification::Always => Control::ALWAYS,
            Reification::If(var) => Control::when(self.lit(var)),
            Reification::Iff(var) => Control::iff(self.lit(var)),
        };
        match &constraint.relation {
            Relation::Linear { terms, comparison, rhs } => {
                let terms = self.term_views(terms);
                self.linear(&terms, *comparison, *rhs, control, strength)
            }
            Relation::Clause { positive, negative } => {
                let mut lits = self.lits(positive);
                lits.extend(negative.iter().map(|&var| !self.lit(var)));
                self.disjunction(&lits, control)
            }
            Relation::Conjunction(vars) => {
                let negated: Vec<Lit> = vars.iter().map(|&var| !self.lit(var)).collect();
                self.disjunction(&negated, control.negated())
            }
            Relation::Xor(vars) => {
                let lits = self.lits(vars);
                self.xor(&lits, control)
            }
            Relation::Member { var, set } => {
                let view = self.view(*var);
                self.member(control.holds, view, set)?;
                self.member(control.fails, view, &set.complement())
            }
            Relation::Arithmetic { operator, left, right, result } => {
                let [left, right, result] = [left, right, result].map(|&var| self.view(var));
                self.function(arithmetic::function_of(*operator), [left, right], result, control, strength)
            }
            Relation::Abs { operand, result } => {
                let (operands, result) = ([self.view(*operand), View::constant(0)], self.view(*result));
                self.function(Function::Abs, operands, result, control, strength)
            }
            Relation::Maximum { operands, result } => {
                let (operands, result) = (self.views(operands), self.view(*result));
                self.maximum(&operands, result, control, strength)
            }
            Relation::Minimum { operands, result } => {
                let (operands, result): (Vec<View>, View) =
                    (operands.iter().map(|&it| -self.view(it)).collect(), self.view(*result));
                self.maximum(&operands, -result, control, strength)
            }
            Relation::Element { index, array, result } if self.sizes.is_lazy_look_up(constraint, self.aliased) => {
                self.lazy_element(*index, array, *result)
            }
            Relation::Element { index, array, result } => {
                let (index, array, result) = (self.view(*index), self.views(array), self.view(*result));
                self.element(index, &array, result, control, strength)
            }
            Relation::MatrixElement(look_up) => {
                self.matrix_element(look_up, self.sizes.is_lazy_look_up(constraint, self.aliased))
            }
            Relation::Global(global) => self.global(global, strength),
            Relation::ReifiedGlobal(global) => self.reified_global(global, control, strength),
            Relation::Set(relation) => self.set_relation(relation, control),
            Relation::Float(relation) => self.float_relation(relation, control),
        }
    }

    /// By variable of the model.
    pub fn all_views(&mut self) -> Vec<View> {
        self.model.var_ids().map(|var| self.view(var)).collect()
    }

    fn views(&mut self, vars: &[VarId]) -> Vec<View> {
        vars.iter().map(|&var| self.view(var)).collect()
    }

    pub fn term_views(&mut self, terms: &[Term]) -> Vec<(i64, View)> {
        terms.iter().map(|term| (term.coefficient, self.view(term.var))).collect()
    }

    fn weighted_views(&mut self, terms: &[(i64, VarId)]) -> Vec<(i64, View)> {
        terms.iter().map(|&(weight, var)| (weight, self.view(var))).collect()
    }

    fn lit(&mut self, var: VarId) -> Lit {
        let view = self.view(var);
        self.literal(view.at_least(1))
    }

    fn lits(&mut self, vars: &[VarId]) -> Vec<Lit> {
        vars.iter().map(|&var| self.lit(var)).collect()
    }

    /// A constant where the atom is decided, so that no literal is made for it.
    fn literal(&mut self, atom: Atom) -> Lit {
        match &mut self.engine.domains {
            domains if domains.holds(atom) => Lit::TRUE,
            domains if domains.refutes(atom) => Lit::FALSE,
            domains => domains.literal(atom),
        }
    }

    pub fn equals(&mut self, view: View, value: i64) -> Lit {
        if self.engine.domains.contains(view, value) { self.engine.domains.equals(view, value) } else { Lit::FALSE }
    }

    fn values(&self, view: View) -> Vec<i64> {
        self.engine.domains.values(view).collect()
    }

    /// The number of values of all variables, counting at most `max_each` for one.
    fn pairs(&self, vars: &[View], max_each: u64) -> u64 {
        vars.iter().fold(0, |pairs, &var| pairs.saturating_add(self.engine.domains.size(var).min(max_each)))
    }

    fn new_lit(&mut self) -> Lit {
        self.engine.domains.new_bool()
    }

    fn clause(&mut self, lits: impl IntoIterator<Item = Lit>) -> Posted {
        let Some(linearization) = &mut self.linearization else { return Ok(self.engine.add_clause(lits)?) };
        let lits: SmallVec<[Lit; 8]> = lits.into_iter().collect();
        if !lits.iter().any(|&lit| self.engine.domains.is_true(lit)) {
            linearization.add_clause(&lits);
        }
        Ok(self.engine.add_clause(lits)?)
    }

    fn require(&mut self, atom: Atom) -> Posted {
        Ok(self.engine.domains.require(atom)?)
    }

    fn add_on_demand(&mut self, rule: impl Rule + 'static) -> Posted {
        let propagator = OnDemand::new(rule, &mut self.engine.domains);
        self.add(propagator)
    }

    fn add(&mut self, propagator: impl Propagator + 'static) -> Posted {
        Ok(self.engine.add_propagator(propagator)?)
    }
}
