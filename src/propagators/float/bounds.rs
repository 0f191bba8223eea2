//! One float constraint as a propagator. It only prunes: values are found and checked at the leaves.

use super::{FloatConstraint, FloatSystem, Interval, Real, RowKind};
use crate::engine::{Atom, Base, Context, Explainer, Outcome, Priority, Propagator, Signal, Subscriptions, lazily};

const CONDITION: usize = u32::MAX as usize;

pub struct FloatBounds {
    constraint: FloatConstraint,
    columns: Vec<Real>,
    slack: f64,
    /// The bounds that the constraint reads, each with its column.
    inputs: Vec<(usize, Base)>,
    read: Vec<Interval>,
    narrowed: Vec<Interval>,
}

impl FloatConstraint {
    /// The lower bounds that can make the constraint fail, each with its column.
    pub fn inputs(&self, columns: &[Real]) -> Vec<(usize, Base)> {
        let base = |column: usize| columns[column].view().base();
        match self {
            Self::Row(row) if row.kind != RowKind::Equal => row
                .terms
                .iter()
                .map(|&(factor, it)| (it, if factor > 0.0 { base(it) } else { base(it).mirror() }))
                .collect(),
            _ => self.columns().into_iter().flat_map(|it| [(it, base(it)), (it, base(it).mirror())]).collect(),
        }
    }
}

impl FloatBounds {
    pub fn new(constraint: &FloatConstraint, system: &FloatSystem, slack: f64) -> Self {
        let FloatSystem { columns, mut constraints } = system.part([constraint]);
        let constraint = constraints.remove(0);
        Self { inputs: constraint.inputs(&columns), constraint, columns, slack, read: Vec::new(), narrowed: Vec::new() }
    }
}

impl Propagator for FloatBounds {
    fn priority(&self) -> Priority {
        Priority::Costly
    }

    fn subscribe(&self, on: &mut Subscriptions) {
        self.inputs.iter().for_each(|&(_, base)| on.on_min(base.into(), Signal::Wake));
        on.on_true(self.constraint.condition(), Signal::Wake);
        on.on_true(!self.constraint.condition(), Signal::Retire);
    }

    fn propagate(&mut self, ctx: &mut Context) -> Outcome {
        self.read.clear();
        self.read.extend(self.columns.iter().map(|real| real.interval(ctx)));
        self.narrowed.clone_from(&self.read);
        if self.constraint.narrow(&mut self.narrowed, self.slack).is_none() {
            return ctx.infer(!self.constraint.condition(), lazily(CONDITION));
        }
        for (column, &real) in self.columns.iter().enumerate() {
            let (old, new) = (self.read[column], self.narrowed[column]);
            let is_news = matches!(real, Real::Discrete(_)) || old.is_much_wider_than(new);
            if is_news && ctx.is_true(self.constraint.condition()) {
                let changes =
                    real.within(new).into_iter().zip([new.min > old.min, new.max < old.max]).filter(|it| it.1);
                changes.into_iter().try_for_each(|(atom, _)| ctx.infer(atom, lazily(column)))?;
            }
        }
        Ok(())
    }

    fn explain(&mut self, tag: u32, _needed: Atom, why: &mut Explainer) {
        if tag as usize != CONDITION {
            why.add(self.constraint.condition());
        }
        let is_row = matches!(self.constraint, FloatConstraint::Row(_));
        for &(_, base) in self.inputs.iter().filter(|&&(column, _)| !is_row || column != tag as usize) {
            why.add(base.at_least(why.lower(base)));
        }
    }
}
