//! Systems of equations modulo 2: XORs, reified equalities of Booleans, and sums whose parity is given by `mod`, by an
//! even term or by their domain.

use std::collections::BTreeMap;
use std::fmt;

use petgraph::unionfind::UnionFind;
use rustc_hash::FxHashMap;

use crate::aliases::{Aliased, Aliases, RootSum};
use crate::model::{Comparison, Constraint, Operator, Reification, Relation, VarId};

/// A sum with more terms of known parity than this is a knapsack, and its parity says little.
const MAX_VANISHING_TERMS: usize = 2;
/// An equation this long is hard for clauses, even if it has a variable to itself.
const LONG_EQUATION: usize = 4;
/// The most equations times variables in a system. Elimination takes up to this to the power 1.5, over 64.
const MAX_CELLS: usize = 1 << 27;

/// Equations that share variables.
#[derive(Clone, Debug)]
pub struct ParitySystem {
    /// Roots with two values. Each counts 1 if it takes the greater.
    pub vars: Vec<VarId>,
    /// Positions in `vars`, and whether their sum is odd.
    pub equations: Vec<(Vec<usize>, bool)>,
}

impl fmt::Display for ParitySystem {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        write!(f, "{} parity equations over {} variables", self.equations.len(), self.vars.len())
    }
}

/// The parity of a value: a constant, and perhaps 1 more if a root with two values takes the greater.
type Parity = (Option<VarId>, bool);

/// Parities that add up to an even number.
struct Equation {
    vars: Vec<VarId>,
    is_odd: bool,
}

impl FromIterator<Parity> for Equation {
    fn from_iter<I: IntoIterator<Item = Parity>>(parities: I) -> Self {
        let (mut vars, constants): (Vec<Option<VarId>>, Vec<bool>) = parities.into_iter().unzip();
        vars.sort_unstable();
        Self {
            vars: vars.chunk_by(|a, b| a == b).filter(|run| run.len() % 2 == 1).filter_map(|run| run[0]).collect(),
            is_odd: constants.into_iter().fold(false, |sum, constant| sum ^ constant),
        }
    }
}

struct Reader<'a> {
    aliases: &'a Aliases,
    /// For the roots that are divided by an even constant.
    residues: FxHashMap<VarId, Parity>,
}

impl Reader<'_> {
    fn of_root(&self, root: VarId) -> Option<Parity> {
        let domain = self.aliases.root_domain(root);
        let least = domain.bounds()?.0;
        if domain.values().all(|value| (value ^ least) & 1 == 0) {
            return Some((None, least & 1 == 1));
        }
        if domain.size() == 2 { Some((Some(root), least & 1 == 1)) } else { self.residues.get(&root).copied() }
    }

    fn of_var(&self, var: VarId) -> Option<Parity> {
        let image = self.aliases.find(var);
        let (root, is_odd) = if image.scale & 1 == 0 { (None, false) } else { self.of_root(image.root)? };
        Some((root, is_odd ^ (image.offset & 1 == 1)))
    }

    fn note_residue(&mut self, constraint: &Constraint) {
        if let Relation::Arithmetic { operator: Operator::Mod, left, right, result } = constraint.relation
            && constraint.reification == Reification::Always
            && self.of_var(right) == Some((None, false))
            && let (dividend, Some((root, is_odd))) = (self.aliases.find(left), self.of_var(result))
            && dividend.scale & 1 == 1
        {
            self.residues.insert(dividend.root, (root, is_odd ^ (dividend.offset & 1 == 1)));
        }
    }

    fn equation(&self, constraint: &Constraint) -> Option<Equation> {
        let control = match constraint.reification {
            Reification::Always => None,
            Reification::Iff(control) => Some(control),
            Reification::If(_) => return None,
        };
        match (&constraint.relation, control) {
            (Relation::Xor(vars), _) => {
                let holds = control.map_or(Some((None, true)), |control| self.of_var(control));
                vars.iter().map(|&var| self.of_var(var)).chain([holds]).collect()
            }
            (Relation::Linear { terms, comparison: Comparison::Equal, rhs }, None) => {
                self.of_sum(&self.aliases.over_roots(terms, *rhs)?)
            }
            (Relation::Linear { terms, comparison, rhs }, Some(control))
                if terms.len() <= 2 && *comparison != Comparison::AtMost =>
            {
                let (root, is_odd) = self.of_var(control)?;
                let is_equal = (root, is_odd ^ (*comparison == Comparison::NotEqual));
                self.of_equality(&self.aliases.over_roots(terms, *rhs)?, is_equal)
            }
            _ => None,
        }
    }

    /// Only a sum with a term that is there for its parity; others would add many equations of little use.
    fn of_sum(&self, sum: &RootSum) -> Option<Equation> {
        let is_plain = |&&(weight, root): &&(i128, VarId)| {
            weight & 1 == 1 && self.aliases.root_domain(root).bounds().is_some_and(|(min, max)| min.abs_diff(max) == 1)
        };
        let vanishing = sum.terms.iter().filter(|term| !is_plain(term)).count();
        (1..=MAX_VANISHING_TERMS).contains(&vanishing).then_some(())?;
        let odd_terms = sum.terms.iter().filter(|term| term.0 & 1 == 1);
        odd_terms.map(|term| self.of_root(term.1)).chain([Some((None, sum.rhs & 1 == 1))]).collect()
    }

    /// For an equation over roots with two values, whose truth flips with each of them.
    fn of_equality(&self, sum: &RootSum, is_equal: Parity) -> Option<Equation> {
        let values = |&(weight, root): &(i128, VarId)| {
            let domain = Some(self.aliases.root_domain(root)).filter(|domain| domain.size() == 2)?;
            let (min, max) = domain.bounds()?;
            Some([weight.checked_mul(min.into())?, weight.checked_mul(max.into())?])
        };
        let terms: Vec<[i128; 2]> = sum.terms.iter().map(values).collect::<Option<_>>()?;
        let holds_at = |corner: usize| {
            let mut addends = terms.iter().enumerate().map(|(index, term)| term[corner >> index & 1]);
            addends.try_fold(0, i128::checked_add) == Some(sum.rhs)
        };
        let flips = (0..1_usize << terms.len()).all(|at| holds_at(at) == holds_at(0) ^ (at.count_ones() == 1));
        flips.then(|| {
            sum.terms.iter().map(|term| (Some(term.1), false)).chain([(None, holds_at(0)), is_equal]).collect()
        })
    }
}

pub fn detect(aliased: &Aliased) -> Vec<ParitySystem> {
    let mut reader = Reader { aliases: &aliased.aliases, residues: FxHashMap::default() };
    aliased.constraints().for_each(|constraint| reader.note_residue(constraint));
    let equations = aliased.constraints().filter_map(|constraint| reader.equation(constraint));
    let equations: Vec<Equation> = equations.filter(|equation| !equation.vars.is_empty()).collect();
    let mut occurrences: FxHashMap<VarId, Vec<usize>> = FxHashMap::default();
    let mut components = UnionFind::new(equations.len());
    for (index, equation) in equations.iter().enumerate() {
        for &var in &equation.vars {
            let others = occurrences.entry(var).or_default();
            others.push(index);
            components.union(others[0], index);
        }
    }
    let is_entangled = two_core(&equations, &occurrences);
    let mut members: BTreeMap<usize, Vec<usize>> = BTreeMap::new();
    (0..equations.len()).for_each(|index| members.entry(components.find_mut(index)).or_default().push(index));
    let needs_elimination = |members: &Vec<usize>| {
        members.iter().any(|&index| is_entangled[index])
            || members.iter().filter(|&&index| equations[index].vars.len() >= LONG_EQUATION).count() >= 2
    };
    let systems = members.into_values().filter(needs_elimination).map(|members| system(&members, &equations));
    systems.filter(|system| system.vars.len() * system.equations.len() <= MAX_CELLS).collect()
}

/// Which equations are left when those with a variable to themselves are taken away, again and again.
fn two_core(equations: &[Equation], occurrences: &FxHashMap<VarId, Vec<usize>>) -> Vec<bool> {
    let mut is_left = vec![true; equations.len()];
    let mut counts: FxHashMap<VarId, usize> = occurrences.iter().map(|(&var, it)| (var, it.len())).collect();
    let mut private: Vec<VarId> = counts.iter().filter(|it| *it.1 == 1).map(|it| *it.0).collect();
    while let Some(var) = private.pop() {
        let Some(&index) = occurrences[&var].iter().find(|&&index| is_left[index]) else { continue };
        is_left[index] = false;
        for &other in &equations[index].vars {
            private.extend((*counts.entry(other).and_modify(|count| *count -= 1).or_default() == 1).then_some(other));
        }
    }
    is_left
}

fn system(members: &[usize], equations: &[Equation]) -> ParitySystem {
    let members = || members.iter().map(|&index| &equations[index]);
    let mut vars: Vec<VarId> = members().flat_map(|equation| equation.vars.iter().copied()).collect();
    vars.sort_unstable();
    vars.dedup();
    let position = |var: &VarId| vars.partition_point(|other| other < var);
    let equations = members().map(|equation| (equation.vars.iter().map(position).collect(), equation.is_odd)).collect();
    ParitySystem { vars, equations }
}
