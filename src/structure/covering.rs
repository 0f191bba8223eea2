//! Set covering: a cost that adds up Booleans, and constraints that each make it pay for one of some. With two in each,
//! that is a vertex cover, a stable set or a clique. A request that is either refused at a cost or given one of several
//! options is a clique in that graph.

use std::collections::{BTreeMap, BTreeSet};
use std::fmt;

use rustc_hash::{FxHashMap, FxHashSet};

use super::permutations::objective_weights;
use crate::aliases::{Aliased, Aliases, Image, Literal};
use crate::combinatorial::{Tuple, missing_rows, pairs};
use crate::model::{Comparison, Constraint, Global, IntSet, Reification, Relation, Term, VarId};

/// Fewer are quickly searched through.
const MIN_COLUMNS: usize = 12;
/// Each pair of a request's options is a row.
const MAX_OPTIONS: u64 = 16;
/// Of the values of a table's variables.
const MAX_COMBINATIONS: u64 = 1024;

/// It holds unless the root has the value.
#[derive(Clone, Copy, Debug)]
pub struct Column {
    pub root: VarId,
    pub value: i64,
    /// This adds to the cost, and holds if all its columns do.
    pub term: Literal,
}

#[derive(Clone, Debug)]
pub struct Covering {
    /// Those of one term stand together.
    pub columns: Vec<Column>,
    /// One column of each holds.
    pub rows: Vec<Vec<u32>>,
}

impl fmt::Display for Covering {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        write!(f, "a covering of {} rows by {} columns", self.rows.len(), self.columns.len())
    }
}

fn may_be_rows(constraint: &&Constraint) -> bool {
    matches!(constraint.relation, Relation::Clause { .. } | Relation::Linear { comparison: Comparison::AtMost, .. })
        || matches!(constraint.relation.as_global(), Some(Global::Table { .. }))
}

/// The literals that say that another variable lies in a set: each with its root, and the set of that.
fn memberships<'a>(aliased: &'a Aliased) -> impl Iterator<Item = (Literal, (VarId, IntSet))> + 'a {
    let aliases = &aliased.aliases;
    let membership = move |constraint: &Constraint| {
        let Reification::Iff(control) = constraint.reification else { return None };
        let (literal, (var, set)) = (aliases.literal(control, true)?, aliases.as_unary(&constraint.relation)?);
        let image = Some(aliases.find(var)).filter(|it| it.root != literal.root)?;
        let (set, domain) = (set.preimage(image.scale, image.offset), aliases.root_domain(image.root));
        let sides = [(!literal, set.complement()), (literal, set)];
        Some(sides.map(|(literal, set)| (literal, (image.root, set.intersection(domain)))))
    };
    aliased.constraints().filter_map(membership).flatten()
}

/// Only where the rows are most of the model; else its heuristics would propose in vain.
pub fn detect(aliased: &Aliased) -> Option<Covering> {
    let (aliases, candidates) = (&aliased.aliases, || aliased.unconditional_constraints().filter(may_be_rows));
    (2 * candidates().count() > aliased.unconditional_constraints().count()).then_some(())?;
    let weights = objective_weights(aliased)?.into_iter().filter(|it| aliases.root_domain(it.0).size() == 2);
    let terms: Vec<Literal> = weights.map(|(root, weight)| Literal { root, is_greater: weight > 0 }).collect();
    (terms.len() >= MIN_COLUMNS).then_some(())?;

    let memberships: FxHashMap<Literal, (VarId, IntSet)> = memberships(aliased).collect();
    let columns = columns_of(&terms, &memberships, aliases);
    let by_value: FxHashMap<(VarId, i64), u32> = columns.iter().map(|it| (it.root, it.value)).zip(0..).collect();
    let denial = |(&literal, (root, set)): (&Literal, &(VarId, IntSet))| {
        Some((!literal, *by_value.get(&(*root, set.single_value()?))?))
    };
    let own = columns.iter().zip(0..).filter(|it| it.0.root == it.0.term.root).map(|(it, number)| (it.term, number));
    let by_literal: FxHashMap<Literal, u32> = memberships.iter().filter_map(denial).chain(own).collect();

    let (mut rows, mut read) = (Vec::new(), 0);
    for constraint in candidates() {
        let before = rows.len();
        match constraint.relation.as_global() {
            Some(Global::Table { vars, rows: cells }) => {
                rows.extend(conflicts(vars, cells, &by_value, aliases).into_iter().flatten())
            }
            _ => rows.extend(covered(&constraint.relation, &by_literal, aliases)),
        }
        read += usize::from(rows.len() > before);
    }
    let count = aliased.constraints().count() - memberships.len() / 2;
    let numbers = Vec::from_iter(0..columns.len() as u32);
    let requests = numbers.chunk_by(|&a, &b| columns[a as usize].term == columns[b as usize].term);
    rows.extend(requests.flat_map(pairs).map(|(first, second)| vec![first, second]));
    (2 * read > count).then_some(Covering { columns, rows })
}

/// A term has a column for each option that avoids it. A Boolean that stands for nothing else is its own option.
fn columns_of(terms: &[Literal], memberships: &FxHashMap<Literal, (VarId, IntSet)>, aliases: &Aliases) -> Vec<Column> {
    let (mut columns, mut taken) = (Vec::new(), FxHashSet::from_iter(terms.iter().map(|term| term.root)));
    for &term in terms {
        match memberships
            .get(&!term)
            .filter(|(root, options)| (1..=MAX_OPTIONS).contains(&options.size()) && taken.insert(*root))
        {
            Some((root, options)) => columns.extend(options.values().map(|value| Column { root: *root, value, term })),
            None => {
                let (min, max) = aliases.bounds(term.root).expect("two values");
                columns.push(Column { root: term.root, value: if term.is_greater { min } else { max }, term });
            }
        }
    }
    columns
}

/// The columns of each combination of options that a table lacks.
fn conflicts(
    vars: &[VarId],
    cells: &[i64],
    numbers: &FxHashMap<(VarId, i64), u32>,
    aliases: &Aliases,
) -> Option<Vec<Vec<u32>>> {
    let images = Vec::from_iter(vars.iter().map(|&var| aliases.find(var)));
    let sizes = images.iter().map(|it| aliases.root_domain(it.root).size());
    (sizes.fold(1, u64::saturating_mul) <= MAX_COMBINATIONS).then_some(())?;
    images.iter().enumerate().all(|(at, it)| images[..at].iter().all(|other| other.root != it.root)).then_some(())?;
    // By variable: the column of each value that has one.
    let options_of = |&Image { root, scale, offset }: &Image| {
        let option = |value: i64| Some((scale * value + offset, *numbers.get(&(root, value))?));
        aliases.root_domain(root).values().filter_map(option).collect()
    };
    let options: Vec<BTreeMap<i64, u32>> = images.iter().map(options_of).collect();
    let columns = |row: &[i64]| {
        row.iter().zip(&options).map(|(value, own)| own.get(value).copied()).collect::<Option<Vec<u32>>>()
    };
    let allowed: BTreeSet<Tuple> =
        cells.chunks(vars.len()).filter(|row| columns(row).is_some()).map(Tuple::from).collect();
    let values: Vec<Vec<i64>> = options.iter().map(|own| own.keys().copied().collect()).collect();
    missing_rows(&values, allowed.into_iter()).iter().map(|row| columns(row)).collect()
}

/// The columns of an inequality that holds exactly if one of them does.
fn covered(relation: &Relation, numbers: &FxHashMap<Literal, u32>, aliases: &Aliases) -> Option<Vec<u32>> {
    let sum = match relation {
        Relation::Clause { positive, negative } => {
            let term = |coefficient: i64| move |&var: &VarId| Term { coefficient, var };
            let terms: Vec<Term> = positive.iter().map(term(-1)).chain(negative.iter().map(term(1))).collect();
            aliases.over_roots(&terms, negative.len() as i64 - 1)?
        }
        _ => aliases.sum_of(relation)?,
    };
    let (mut excess, mut least_step, mut row) = (-sum.rhs, i128::MAX, Vec::new());
    for (weight, root) in sum.terms {
        row.push(*numbers.get(&Literal { root, is_greater: weight < 0 })?);
        let (min, max) = aliases.bounds(root)?;
        let (low, high) = (weight.checked_mul(min.into())?, weight.checked_mul(max.into())?);
        (excess, least_step) = (excess.checked_add(low.max(high))?, least_step.min(high.checked_sub(low)?.abs()));
    }
    (!row.is_empty() && (1..=least_step).contains(&excess)).then_some(row)
}
