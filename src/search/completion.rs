//! Fixes the variables that no other brancher cares about, so that every leaf is a full assignment.

use rustc_hash::FxHashSet;

use super::phases::Phases;
use super::values::towards_zero;
use crate::engine::{Atom, Base, BaseKind, Cell, Engine, INFINITY, View};
use crate::model::Model;

pub struct Completion {
    /// Every variable of the engine: those that lowering puts first, the modeller's, the introduced ones, the objective.
    order: Vec<Base>,
    first_open: Cell,
    cost: Option<Base>,
}

impl Completion {
    /// `cost` is the view to minimise.
    pub fn new(model: &Model, views: &[View], first: &[View], cost: Option<View>, engine: &mut Engine) -> Self {
        let domains = &engine.domains;
        let cost = cost.map(View::base).filter(|&base| !domains.is_continuous(base));
        let own =
            model.variables.iter().zip(views).filter(|(variable, _)| !variable.introduced).map(|(_, view)| view.base());
        let mut seen: FxHashSet<Base> = cost.iter().map(|base| base.canonical()).collect();
        let mut order: Vec<Base> =
            first.iter().map(|view| view.base()).chain(own).filter(|base| seen.insert(base.canonical())).collect();
        order.extend(domains.independent_bases().filter(|base| !seen.contains(base)).chain(cost));
        order.retain(|&base| !domains.is_fixed(base.into()) && !domains.is_continuous(base));
        Self { order, first_open: engine.domains.new_cells([0]), cost }
    }

    pub fn bases(&self) -> impl Iterator<Item = Base> {
        self.order.iter().copied()
    }

    pub fn first_open(&self, engine: &mut Engine) -> Option<Base> {
        let skipped = engine.domains.cell(self.first_open) as usize;
        let is_open = |&base: &Base| !engine.domains.is_fixed(base.into()) && !engine.is_eliminated(base);
        let index = self.order[skipped..].iter().position(is_open).map_or(self.order.len(), |it| skipped + it);
        engine.domains.set_cell(self.first_open, index as i64);
        self.order.get(index).copied()
    }

    pub fn choose(&self, engine: &mut Engine, phases: &Phases) -> Option<Atom> {
        let (base, domains) = (self.first_open(engine)?, &engine.domains);
        let (lower, is_cost) = (domains.lower(base), Some(base) == self.cost);
        Some(match base.kind() {
            BaseKind::Lit(lit) if !is_cost => phases.orient(engine.saved_phase(lit.var()), domains).atom(),
            _ => match phases.approach(base, domains).filter(|_| !is_cost) {
                Some(atom) => atom,
                None if lower == -INFINITY => towards_zero(base.into(), domains),
                None => base.at_most(lower),
            },
        })
    }
}
