//! Whatever follows from one small variable becomes one function of it.
//!
//! Option types, `if`, and chains of look-ups and arithmetic flatten to many variables that have a value as soon as one
//! variable has. Of those, only the ones that the rest of the model reads stay, each as a look-up or a literal.

mod tracing;

use num_integer::Integer;
use rustc_hash::{FxHashMap, FxHashSet};

use super::draft::{Change, Draft};
use super::occurrences::{ConstraintId, Occurrences};
use super::postsolve::Step;
use crate::aliases::Image;
use crate::model::{Comparison, Constraint, IntSet, Reification, Relation, Term, VarId};
use tracing::{Function, Trace, Tracer};

/// The widest variable that is tried. More finds longer tables, each of which takes a literal for each value.
const MAX_SPAN: u64 = 256;
/// The constraints that may be evaluated: in any model, and for each one that it has.
const BASE_EVALUATIONS: usize = 200_000;
const EVALUATIONS_PER_CONSTRAINT: usize = 4;

pub fn apply(draft: &mut Draft) {
    let occurrences = draft.occurrences();
    let end = draft.work() + BASE_EVALUATIONS + EVALUATIONS_PER_CONSTRAINT * occurrences.arities().len();
    let mut tracer = Tracer::new(&occurrences);
    for argument in occurrences.roots() {
        if draft.work() > end || draft.is_infeasible() {
            break;
        }
        let is_small =
            draft.aliases().bounds(argument).is_some_and(|(min, max)| (1..=MAX_SPAN).contains(&max.abs_diff(min)));
        if is_small
            && !draft.is_float(argument)
            && let Some(trace) = tracer.trace(argument, draft)
        {
            Rewriter { draft, occurrences: &occurrences, argument, values: &trace.values }.rewrite(&trace);
        }
    }
}

struct Rewriter<'r, 'a> {
    draft: &'r mut Draft<'a>,
    occurrences: &'r Occurrences,
    argument: VarId,
    /// Those that the argument can take.
    values: &'r [i64],
}

/// A table as `first + step * shape`, where the shape has no common factor, and rises first.
fn factored(values: &[i64]) -> (Vec<i64>, [i64; 2]) {
    let differences = || values.iter().map(|value| value - values[0]);
    let step =
        differences().fold(0, |common, it| it.gcd(&common)) * differences().find(|&it| it != 0).map_or(1, i64::signum);
    (differences().map(|it| it.checked_div(step).unwrap_or(0)).collect(), [values[0], step])
}

impl Rewriter<'_, '_> {
    fn rewrite(&mut self, Trace { values, functions, settled }: &Trace) {
        self.draft.narrow(self.argument, &values.iter().copied().collect());
        // Propagation does the rest for a variable that is fixed.
        if values.len() < 2 {
            return;
        }
        let mut settled: FxHashSet<ConstraintId> = settled.iter().copied().collect();
        let is_read = |root: VarId| {
            let mut live = self.occurrences.of(root).iter().filter(|&&id| self.draft.constraint(id).is_some());
            self.occurrences.is_tied(root) || live.any(|id| !settled.contains(id))
        };
        let hidden: FxHashSet<VarId> = functions.iter().map(|it| it.root).filter(|&root| !is_read(root)).collect();
        let (shape, line) = factored(values);
        let mut first_with = FxHashMap::from_iter([(shape, (self.argument, line))]);
        for Function { root, values, source, line: origin } in functions {
            if hidden.contains(root) {
                let pairs = self.values.iter().copied().zip(values.iter().copied()).collect();
                self.draft.eliminate(Step::Tabulated { root: *root, argument: self.argument, pairs });
                continue;
            }
            let (shape, line) = factored(values);
            let (earlier, earlier_line) = *first_with.entry(shape).or_insert((*root, line));
            if line[1] == 0 {
                self.draft.fix(*root, line[0]);
            } else if earlier == *root || !self.merge((*root, line), (earlier, earlier_line)) {
                match source.filter(|&id| !self.reads_any(id, &hidden)) {
                    Some(id) => _ = settled.remove(&id),
                    None => self.define(*root, values, *origin),
                }
            }
        }
        settled.into_iter().for_each(|id| self.draft.change(id, Change::Remove));
    }

    fn reads_any(&self, id: ConstraintId, roots: &FxHashSet<VarId>) -> bool {
        let (constraint, mut reads) = (self.draft.constraint(id).expect("it was traced"), false);
        constraint.for_each_operand(|var| reads |= roots.contains(&self.draft.aliases().find(var).root));
        reads
    }

    /// Of two functions with one shape, makes the later an alias of the earlier. Returns whether it did.
    fn merge(&mut self, (root, [first, step]): (VarId, [i64; 2]), (earlier, [start, unit]): (VarId, [i64; 2])) -> bool {
        let Some(offset) = (step / unit).checked_mul(start).and_then(|it| first.checked_sub(it)) else { return false };
        let is_merged = step % unit == 0 && self.draft.merge(root, Image { root: earlier, scale: step / unit, offset });
        if is_merged {
            [root, earlier].into_iter().for_each(|it| self.occurrences.tie(it));
        }
        is_merged
    }

    fn define(&mut self, root: VarId, table: &[i64], line: u32) {
        [root, self.argument].into_iter().for_each(|it| self.occurrences.tie(it));
        self.draft.narrow(root, &table.iter().copied().collect());
        let (relation, reification) = match self.draft.aliases().is_boolean(root) {
            true => (self.condition(table), Reification::Iff(root)),
            false => (self.look_up(root, table), Reification::Always),
        };
        self.draft.add(Constraint { relation, reification, strength: None, defines: Some(root), line });
    }

    /// That the argument has a value for which the table has 1.
    fn condition(&self, table: &[i64]) -> Relation {
        let pairs: Vec<(i64, i64)> = self.values.iter().copied().zip(table.iter().copied()).collect();
        let only = |truth: i64| {
            let mut found = pairs.iter().filter(|pair| pair.1 == truth);
            found.next().filter(|_| found.next().is_none()).map(|pair| pair.0)
        };
        let terms = [Term { coefficient: 1, var: self.argument }].into();
        if let Some((rhs, comparison)) =
            only(1).zip(Some(Comparison::Equal)).or(only(0).zip(Some(Comparison::NotEqual)))
        {
            return Relation::Linear { terms, comparison, rhs };
        }
        let runs = pairs.chunk_by(|a, b| a.1 == b.1).filter(|run| run[0].1 == 1);
        Relation::Member {
            var: self.argument,
            set: IntSet::from_ranges(runs.map(|run| (run[0].0, run[run.len() - 1].0))),
        }
    }

    fn look_up(&mut self, result: VarId, table: &[i64]) -> Relation {
        let (first, last) = (self.values[0], self.values[self.values.len() - 1]);
        let index = self.draft.var_for(Image { root: self.argument, scale: 1, offset: 1 - first });
        let entry = |value: i64| table[self.values.partition_point(|&it| it < value)];
        Relation::Element {
            index,
            array: (first..=last).map(|value| self.draft.constant(entry(value))).collect(),
            result,
        }
    }
}

#[cfg(test)]
mod tests {
    use super::super::testing::{Case, normal_form, verify};

    /// Mostly from the variables of the chain so far.
    fn extend(chain: &mut Vec<String>, case: &mut Case) {
        let [x, y] = [(); 2]
            .map(|()| if case.rng.u8(..8) == 0 { case.int() } else { case.rng.choice(&*chain).unwrap().clone() });
        let (result, number) = (case.new_int(-3, 4), case.number());
        let definition = match case.rng.u8(..5) {
            0 => format!("array_int_element({x},[{}],{result})", case.numbers(4)),
            1 => format!("{}({x},{y},{result})", case.word("int_times int_max int_div int_mod int_plus int_pow")),
            2 => format!("int_abs({x},{result})"),
            _ => {
                let [condition, same, default] = [(); 3].map(|()| case.new_bool());
                let (comparison, suffix) = (case.word("int_le int_ne int_eq"), case.word("_reif _reif _imp"));
                case.post(format!("{comparison}_reif({x},{number},{condition})"));
                case.post(format!("int_eq{suffix}({result},{y},{same})"));
                case.post(format!("int_eq_reif({result},0,{default})"));
                case.post(format!("bool_clause([{same}],[{condition}])"));
                format!("bool_clause([{default},{condition}],[])")
            }
        };
        case.post(definition);
        chain.push(result);
    }

    #[test]
    fn keeps_all_solutions() {
        verify(super::apply, |case| {
            let mut chain = vec![case.int()];
            (0..case.rng.usize(1..4)).for_each(|_| extend(&mut chain, case));
        });
    }

    #[test]
    fn the_spellings_of_a_function_meet() {
        let form = |hidden, constraints| normal_form("1..4: x; 0..30: y", hidden, constraints);
        let look_up = form("", "array_int_element(x,[25,4,9,0],y)");
        assert_eq!(form("0..9: r", "array_int_element(x,[5,2,3,0],r); int_times(r,r,y)"), look_up);
        let optional = "int_ne_reif(x,4,o); int_min(x,3,i); array_int_element(i,[25,4,9],a);
            int_eq_reif(y,a,s); int_eq_reif(y,0,z); bool_clause([s],[o]); bool_clause([o,z],[])";
        assert_eq!(form("bool: o; bool: s; bool: z; 1..3: i; 0..30: a", optional), look_up);
    }
}
