//! Items that are spelled as Booleans, one for each group, and the linear rows and clauses over those.

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::{Capacity, Choice, MIN_ITEMS};
use crate::aliases::{Aliased, Aliases, Literal, RootSum};
use crate::model::{Comparison, Constraint, Reification, Relation, Term, VarId};

/// Sizes up to this can be added up and scaled.
pub const MAX_SIZE: i64 = 1 << 36;

#[derive(Default)]
pub struct Matrix {
    /// The choices of an item stand together.
    pub choices: Vec<Choice>,
    pub item_count: usize,
    pub rows: Vec<Knapsack>,
    /// The literals that make each choice.
    flags: FxHashMap<Literal, usize>,
}

/// The weights of the choices that are made fit the capacity.
pub struct Knapsack {
    /// Choices of distinct items, with positive weights.
    pub members: SmallVec<[(usize, i64); 2]>,
    pub capacity: Capacity,
    /// The most that the capacity can be.
    pub room: i128,
}

impl Matrix {
    pub fn read(aliased: &Aliased) -> Self {
        let (mut this, aliases) = (Self::default(), &aliased.aliases);
        // Tightened inequalities have been dropped, and still hold.
        let facts = || aliased.model.unconditional_constraints();
        this.add_indicated_items(aliased);
        facts().filter_map(|it| as_exactly_one(it, aliases)).for_each(|flags| this.add_item(&flags, aliases));
        if this.item_count == 0 {
            facts().filter_map(|it| as_at_least_one(it, aliases)).for_each(|flags| this.add_item(&flags, aliases));
        }
        if this.item_count < MIN_ITEMS {
            return Self::default();
        }
        for constraint in &aliased.model.constraints {
            if let Some([a, b]) = aliases.as_binary_clause(constraint) {
                if let (Some(&first), Some(&second)) = (this.flags.get(&!a), this.flags.get(&!b)) {
                    let capacity = Capacity { constant: 1, terms: Vec::new() };
                    this.add_row(Some(Knapsack { members: [(first, 1), (second, 1)].into(), capacity, room: 1 }));
                }
            } else if let Relation::Linear { terms, comparison, rhs } = &constraint.relation
                && constraint.reification == Reification::Always
                && *comparison != Comparison::NotEqual
                && terms.iter().filter(|term| this.is_flag(aliases.find(term.var).root)).nth(1).is_some()
                && let Some(sum) = aliases.over_roots(terms, *rhs)
            {
                this.add_row(this.row(&sum, 1, aliases));
                this.add_row((*comparison == Comparison::Equal).then(|| this.row(&sum, -1, aliases)).flatten());
            }
        }
        this
    }

    fn is_flag(&self, root: VarId) -> bool {
        [true, false].iter().any(|&is_greater| self.flags.contains_key(&Literal { root, is_greater }))
    }

    /// Variables that have a Boolean `x = v` for each of their values.
    fn add_indicated_items(&mut self, aliased: &Aliased) {
        let (aliases, mut indicators) = (&aliased.aliases, Vec::new());
        for constraint in aliased.constraints() {
            if let Reification::Iff(control) = constraint.reification
                && let Relation::Linear { terms, comparison, rhs } = &constraint.relation
                && let ([term], Comparison::Equal | Comparison::NotEqual) = (&**terms, comparison)
                && term.coefficient.unsigned_abs() == 1
                && let Some(flag) = aliases.literal(control, *comparison == Comparison::Equal)
            {
                indicators.push((term.var, i128::from(*rhs) * i128::from(term.coefficient), flag));
            }
        }
        indicators.sort_unstable();
        indicators.dedup_by_key(|it| (it.0, it.1));
        for run in indicators.chunk_by(|a, b| a.0 == b.0) {
            let image = aliases.find(run[0].0);
            let domain = aliases.root_domain(image.root);
            let flag = |value: i64| {
                let value = i128::from(image.scale) * i128::from(value) + i128::from(image.offset);
                run.binary_search_by_key(&value, |it| it.1).ok().map(|index| run[index].2)
            };
            if let Some(flags) = domain.values().map(flag).collect::<Option<Vec<Literal>>>() {
                self.add_item(&flags, aliases);
            }
        }
    }

    /// At least one of the literals is true.
    fn add_item(&mut self, flags: &[Literal], aliases: &Aliases) {
        if flags.is_empty() || flags.iter().any(|flag| self.is_flag(flag.root)) {
            return;
        }
        for &flag in flags {
            let Literal { root: var, is_greater } = flag;
            let (min, max) = aliases.root_domain(var).bounds().expect("two values");
            self.flags.insert(flag, self.choices.len());
            self.choices.push(Choice { item: self.item_count as u32, var, value: if is_greater { max } else { min } });
        }
        self.item_count += 1;
    }

    /// For `sign * sum <= sign * rhs`.
    fn row(&self, sum: &RootSum, sign: i128, aliases: &Aliases) -> Option<Knapsack> {
        let mut capacity = Capacity { constant: sign * sum.rhs, terms: Vec::new() };
        let (mut members, mut most) = (SmallVec::new(), 0);
        for &(coefficient, root) in &sum.terms {
            let coefficient = i64::try_from(sign * coefficient).ok().filter(|it| (-MAX_SIZE..MAX_SIZE).contains(it))?;
            let (min, max) = aliases.root_domain(root).bounds()?;
            let least = i128::from(coefficient) * i128::from(if coefficient > 0 { min } else { max });
            match self.flags.get(&Literal { root, is_greater: coefficient > 0 }).filter(|_| min.abs_diff(max) == 1) {
                Some(&choice) => {
                    members.push((choice, coefficient.abs()));
                    capacity.constant -= least;
                }
                None => {
                    capacity.terms.push((-coefficient, root));
                    most -= least;
                }
            }
        }
        Some(Knapsack { members, room: capacity.constant + most, capacity })
    }

    fn add_row(&mut self, row: Option<Knapsack>) {
        let Some(mut row) = row.filter(|row| row.members.len() >= 2) else { return };
        row.members.sort_unstable();
        if row.members.is_sorted_by(|a, b| self.choices[a.0].item < self.choices[b.0].item) {
            self.rows.push(row);
        }
    }

    /// The groups of the items all of whose choices have one, and the former numbers of those items.
    pub fn groups(&self, group_of: &[Option<usize>]) -> (Vec<Vec<Choice>>, Vec<usize>) {
        let mut groups = vec![Vec::new(); group_of.iter().flatten().max().map_or(0, |last| last + 1)];
        let (mut items, mut first) = (Vec::new(), 0);
        for choices in self.choices.chunk_by(|a, b| a.item == b.item) {
            let own = &group_of[first..first + choices.len()];
            first += choices.len();
            if own.iter().all(Option::is_some) {
                for (&choice, &group) in choices.iter().zip(own.iter().flatten()) {
                    groups[group].push(Choice { item: items.len() as u32, ..choice });
                }
                items.push(choices[0].item as usize);
            }
        }
        (groups, items)
    }
}

/// The literals of an equation that says that one of them is true.
fn as_exactly_one(constraint: &Constraint, aliases: &Aliases) -> Option<Vec<Literal>> {
    let Relation::Linear { terms, comparison: Comparison::Equal, rhs: rhs @ (1 | -1) } = &constraint.relation else {
        return None;
    };
    literals_of(terms, *rhs, aliases)
}

/// The same for a clause or an inequality. Short ones are mostly something else.
fn as_at_least_one(constraint: &Constraint, aliases: &Aliases) -> Option<Vec<Literal>> {
    match &constraint.relation {
        Relation::Linear { terms, comparison: Comparison::AtMost, rhs: -1 } if terms.len() > 2 => {
            literals_of(terms, -1, aliases)
        }
        Relation::Clause { positive, negative } if positive.len() > 2 && negative.is_empty() => {
            let possible = positive.iter().filter(|&&var| aliases.bounds(var) != Some((0, 0)));
            possible.map(|&var| aliases.literal(var, true)).collect()
        }
        _ => None,
    }
}

/// `None` unless each term is a Boolean with this coefficient.
fn literals_of(terms: &[Term], coefficient: i64, aliases: &Aliases) -> Option<Vec<Literal>> {
    let possible = terms.iter().filter(|term| aliases.bounds(term.var) != Some((0, 0)));
    let is_plain = |var| aliases.bounds(var) == Some((0, 1));
    possible
        .map(|term| (term.coefficient == coefficient && is_plain(term.var)).then(|| aliases.literal(term.var, true))?)
        .collect()
}
