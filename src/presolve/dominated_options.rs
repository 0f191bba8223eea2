//! Of the options in a catalogue, one goes if another is at least as good in every entry: no dearer, and no weaker.

use fixedbitset::FixedBitSet;
use rustc_hash::FxHashMap;

use super::draft::Draft;
use super::linear::{Costs, Locks, for_each_lock};
use super::occurrences::Opaque;
use super::unused_definitions::results;
use crate::aliases::{Aliases, Image};
use crate::model::{Constraint, Operator, Reification, Relation, VarId, Vars};

/// The entries that may be compared for one catalogue.
const MAX_COMPARISONS: u64 = 20_000_000;
/// A longer chain of monotone functions counts as locked.
const MAX_DEPTH: usize = 8;

struct LookUp {
    index: Image,
    array: Vars,
    result: VarId,
}

/// By root: the moves that could break a constraint or raise the cost, once functions have taken their new values.
struct Resistance<'a> {
    aliases: &'a Aliases,
    locks: Vec<Locks>,
    is_defined: FixedBitSet,
}

impl Resistance<'_> {
    /// Returns whether that is news.
    fn lock(&mut self, var: VarId, sign: f64) -> bool {
        let Image { root, scale, .. } = self.aliases.find(var);
        self.locks[root.index()].add(sign * scale as f64)
    }

    fn resists(&self, var: VarId, direction: f64) -> bool {
        let Image { root, scale, .. } = self.aliases.find(var);
        self.aliases.fixed_value(var).is_some() || self.locks[root.index()].resist(direction * scale as f64)
    }

    /// A variable can follow only one definition.
    fn define(&mut self, var: VarId) {
        if self.is_defined.put(self.aliases.find(var).root.index()) {
            self.lock(var, 0.0);
        }
    }

    fn pass_to_operands(&mut self, functions: &[Monotone]) {
        for depth in 0.. {
            let mut has_changed = false;
            for Monotone { operands, result, limits } in functions {
                for direction in [-1.0, 1.0] {
                    if depth == MAX_DEPTH || limits.resist(direction) || self.resists(*result, direction) {
                        operands.iter().for_each(|&var| has_changed |= self.lock(var, direction));
                    }
                }
            }
            if !has_changed {
                return;
            }
        }
    }
}

/// A function that rises with each operand.
struct Monotone {
    operands: Vec<VarId>,
    result: VarId,
    /// The directions in which it can leave the domain of its result.
    limits: Locks,
}

fn as_monotone(Constraint { relation, reification, .. }: &Constraint, draft: &Draft) -> Option<Monotone> {
    (*reification == Reification::Always).then_some(())?;
    let (aliases, is_natural) = (draft.aliases(), |var| draft.aliases().bounds(var).is_some_and(|it| it.0 >= 0));
    let operands = match *relation {
        Relation::Maximum { ref operands, .. } | Relation::Minimum { ref operands, .. } => operands.to_vec(),
        Relation::Arithmetic { operator: Operator::Times, left, right, .. }
            if is_natural(left) && is_natural(right) =>
        {
            vec![left, right]
        }
        _ => return None,
    };
    let result = relation.result().filter(|&it| aliases.find(it).scale.abs() == 1)?;
    let is_apart = operands.iter().all(|&var| aliases.find(var).root != aliases.find(result).root);
    let (domain, (least, most)) = (aliases.domain(result), results(relation, draft)?.bounds()?);
    let &[(min, max)] = domain.ranges() else { return None };
    is_apart.then_some(Monotone { operands, result, limits: Locks { down: least < min, up: most > max } })
}

fn as_look_up(constraint: &Constraint, aliases: &Aliases) -> Option<LookUp> {
    let Relation::Element { index, ref array, result } = constraint.relation else { return None };
    (constraint.reification == Reification::Always).then(|| LookUp {
        index: aliases.find(index),
        array: array.clone(),
        result,
    })
}

pub fn apply(draft: &mut Draft) {
    if draft.constraints().all(|it| it.1.array().is_none()) {
        return;
    }
    let (costs, aliases, mut opaque) = (Costs::of(draft), draft.aliases(), Opaque::default());
    let count = aliases.var_count();
    let mut resistance =
        Resistance { aliases, locks: vec![Locks::default(); count], is_defined: FixedBitSet::with_capacity(count) };
    let (mut catalogues, mut functions) = (FxHashMap::<VarId, Vec<LookUp>>::default(), Vec::new());
    for (_, constraint) in draft.constraints().filter(|it| Some(it.0) != costs.equation) {
        if let Some(look_up) = as_look_up(constraint, aliases) {
            opaque.visit(constraint, |entry| _ = resistance.lock(entry, 0.0));
            resistance.define(look_up.result);
            catalogues.entry(look_up.index.root).or_default().push(look_up);
        } else if let Some(function) = as_monotone(constraint, draft) {
            resistance.define(function.result);
            functions.push(function);
        } else {
            for_each_lock(constraint, &mut opaque, |var, sign| _ = resistance.lock(var, sign));
        }
    }
    costs.for_each_lock(draft, |var, sign| _ = resistance.lock(var, sign));

    let operands =
        FixedBitSet::from_iter(functions.iter().flat_map(|it| &it.operands).map(|&var| aliases.find(var).root.index()));
    let is_free = |&root: &VarId| {
        let is_read = [-1.0, 1.0].into_iter().any(|it| resistance.resists(root, it)) || operands.contains(root.index());
        !is_read && !resistance.is_defined[root.index()]
    };
    let choices: Vec<VarId> = catalogues.keys().copied().filter(is_free).collect();
    catalogues.keys().for_each(|&root| _ = resistance.lock(root, 0.0));
    resistance.pass_to_operands(&functions);
    let front = |root: VarId| Some((root, undominated(root, &catalogues[&root], &resistance)?));
    let fronts: Vec<(VarId, Vec<i64>)> = choices.into_iter().filter_map(front).collect();
    if fronts.iter().any(|(root, options)| (options.len() as u64) < aliases.root_domain(*root).size()) {
        costs.make_room(draft);
    }
    fronts.into_iter().for_each(|(root, options)| draft.narrow(root, &options.into_iter().collect()));
}

/// `None` unless all entries are constants.
fn undominated(root: VarId, look_ups: &[LookUp], resistance: &Resistance) -> Option<Vec<i64>> {
    let (aliases, options) = (resistance.aliases, resistance.aliases.root_domain(root));
    (options.size().saturating_pow(2).saturating_mul(look_ups.len() as u64) <= MAX_COMPARISONS).then_some(())?;
    let results = Vec::from_iter(look_ups.iter().map(|it| aliases.domain(it.result)));
    let covers = |better: &[i64], worse: &[i64]| {
        let mut entries = better.iter().zip(worse).zip(look_ups);
        entries.all(|((new, old), it)| new == old || !resistance.resists(it.result, if new > old { 1.0 } else { -1.0 }))
    };
    let mut front: Vec<(i64, Vec<i64>)> = Vec::new();
    for option in options.values() {
        let entry = |LookUp { index, array, .. }: &LookUp| {
            let position = index.scale.checked_mul(option)?.checked_add(index.offset)?.checked_sub(1)?;
            aliases.fixed_value(*array.get(usize::try_from(position).ok()?)?)
        };
        let entries: Vec<i64> = look_ups.iter().map(entry).collect::<Option<_>>()?;
        let is_possible = entries.iter().zip(&results).all(|(&entry, domain)| domain.contains(entry));
        if is_possible && !front.iter().any(|other| covers(&other.1, &entries)) {
            front.retain(|other| !covers(&entries, &other.1));
            front.push((option, entries));
        }
    }
    Some(front.into_iter().map(|it| it.0).collect())
}

#[cfg(test)]
mod tests {
    use super::super::testing::verify;

    #[test]
    fn keeps_an_optimal_solution() {
        verify(super::apply, |case| {
            let (least, most) = (case.rng.i64(0..5) / 4, case.rng.i64(2..5));
            let ([option, size], [price, cost]) =
                ([case.new_int(1, 4), case.new_int(-3, 3)], [case.new_int(0, 3), case.new_int(least, most)]);
            let (sizes, prices) = (case.numbers(4), Vec::from_iter((0..4).map(|_| case.rng.i64(0..4))));
            case.post(format!("array_int_element({option},[{sizes}],{size})"));
            case.post(format!("array_int_element({option},{prices:?},{price})"));
            let (function, [factor, need]) = (case.word("int_times int_max int_min"), [case.bit(), case.int()]);
            let factor = if case.rng.u8(..4) == 0 { case.int() } else { factor };
            case.post(format!("{function}({price},{factor},{cost})"));
            case.post(format!("int_le({need},{size})"));
            case.optimise_sum(&format!("{cost},{need}"));
        });
    }
}
