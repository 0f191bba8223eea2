//! The steps of a tree search, for a tool that draws the tree.

use std::collections::hash_map::Entry;

use rustc_hash::FxHashMap;

use crate::engine::{Atom, Base, BaseKind, Domains, Meaning, View};
use crate::exchange::TraceStep;
use crate::model::{Model, Shown};

pub struct Trace {
    /// By canonical base: an output variable that is a view of it.
    names: FxHashMap<Base, (String, View)>,
    pub steps: Vec<TraceStep>,
}

impl Trace {
    pub fn new(model: &Model, views: &[View]) -> Self {
        let mut names = FxHashMap::default();
        for output in &model.outputs {
            for (position, item) in output.items.iter().enumerate() {
                if let Shown::Bool(var) | Shown::Int(var) = item
                    && let Entry::Vacant(entry) = names.entry(views[var.index()].base().canonical())
                {
                    entry.insert((output.item_name(position), views[var.index()]));
                }
            }
        }
        Self { names, steps: Vec::new() }
    }

    pub fn on_decision(&mut self, atom: Atom, domains: &Domains) {
        let labels = [atom, !atom].map(|atom| self.label(atom, domains));
        self.steps.push(TraceStep::Branch { level: domains.level(), labels });
    }

    fn label(&self, atom: Atom, domains: &Domains) -> String {
        let (atom, equality) = match atom.base.kind() {
            BaseKind::Lit(lit) if !self.names.contains_key(&atom.base.canonical()) => {
                match domains.meaning(lit.var()) {
                    Meaning::Equals(var, value) => (var.side().at_least(value), Some(lit.is_positive())),
                    _ => (domains.as_bound(lit), None),
                }
            }
            _ => (atom, None),
        };
        let Some((name, view)) = self.names.get(&atom.base.canonical()) else {
            let sign = if equality.unwrap_or(atom.base == atom.base.canonical()) { "" } else { "not " };
            return format!("{sign}(hidden)");
        };
        let is_lower = atom.base == view.base();
        let value = view.image(if is_lower { atom.value } else { atom.base.mirror_sum().saturating_sub(atom.value) });
        let relation = match equality {
            Some(true) => "=",
            Some(false) => "!=",
            None if is_lower => ">=",
            None => "<=",
        };
        format!("{name} {relation} {value}")
    }
}
