//! The moves on a variable: a jump to another value, a swap under alldifferent, and under circuit a 2-exchange or a
//! relocation.

use fastrand::Rng;
use rustc_hash::{FxHashMap, FxHashSet};

use super::state::{Change, State, nearest};
use crate::model::{Global, Indexed, IntSet, Step, VarId, Vars};

/// How many moves of each kind a variable tries when the best is wanted. Where it has more, a sample stands in.
/// More find better moves, in dearer steps.
pub const BROAD: usize = 64;

#[derive(Clone)]
enum Group {
    /// Variables that the model searches together. A swap among them keeps the count of each value.
    Alike(Vars),
    /// With as many values as variables, only swaps keep it satisfied.
    Distinct {
        vars: Vars,
        is_permutation: bool,
    },
    Circuit(Indexed),
}

pub struct Neighbours {
    pub vars: Vec<VarId>,
    groups: Vec<Group>,
    group_of: FxHashMap<VarId, usize>,
    /// The moves on the latest variable, one after another, and where each ends.
    changes: Vec<(VarId, i64)>,
    ends: Vec<usize>,
}

fn random_value(var: VarId, state: &State, rng: &mut Rng) -> i64 {
    let domain = state.model.domain(var);
    domain.bounds().map_or(0, |(min, max)| nearest(domain, rng.i64(min..=max)))
}

impl Neighbours {
    pub fn new(state: &State) -> Self {
        let vars: Vec<VarId> = state.searched_vars().collect();
        let is_free = |&var: &VarId| vars.binary_search(&var).is_ok() || state.model.domain(var).size() == 1;
        let globals = state.model.constraints.iter().filter_map(|it| it.relation.as_global());
        let groups = globals.filter_map(|global| match global {
            Global::Circuit { successors, allows_loops: false } if successors.vars.iter().all(is_free) => {
                Some(Group::Circuit(successors.clone()))
            }
            Global::AllDifferent { vars, except } if except.is_empty() && vars.iter().all(is_free) => {
                let values =
                    IntSet::from_ranges(vars.iter().flat_map(|&var| state.model.domain(var).ranges()).copied());
                Some(Group::Distinct { vars: vars.clone(), is_permutation: values.size() == vars.len() as u64 })
            }
            _ => None,
        });
        let arrays = state.model.plan.steps.iter().filter_map(|step| match step {
            Step::Branch { vars, .. } => Some(Group::Alike(vars.iter().copied().filter(is_free).collect())),
            _ => None,
        });
        // A variable belongs to the last group that has it.
        let mut groups: Vec<Group> = arrays.chain(groups).collect();
        groups.sort_by_key(|group| matches!(group, Group::Circuit(_)));
        let members = |(index, group): (usize, &Group)| {
            let (Group::Alike(vars) | Group::Distinct { vars, .. } | Group::Circuit(Indexed { vars, .. })) = group;
            vars.iter().map(move |&var| (var, index)).collect::<Vec<_>>()
        };
        Self {
            group_of: groups.iter().enumerate().flat_map(members).collect(),
            vars,
            groups,
            changes: Vec::new(),
            ends: Vec::new(),
        }
    }

    /// Starts anew: groups are laid out to hold, and then each other variable in turn takes its best value.
    pub fn construct(&mut self, state: &mut State, rng: &mut Rng) {
        let mut start: FxHashMap<VarId, i64> = FxHashMap::default();
        for group in &self.groups {
            match group {
                Group::Alike(_) => {}
                Group::Circuit(nodes) => {
                    let mut tour: Vec<(i64, VarId)> = nodes.entries().collect();
                    rng.shuffle(&mut tour);
                    start.extend((0..tour.len()).map(|at| (tour[at].1, tour[(at + 1) % tour.len()].0)));
                }
                Group::Distinct { vars, .. } => {
                    let (mut order, mut taken) = (vars.to_vec(), FxHashSet::default());
                    rng.shuffle(&mut order);
                    for var in order {
                        let from = random_value(var, state, rng);
                        let domain = state.model.domain(var);
                        let later = std::iter::successors(Some(from), |value| domain.first_from(value.checked_add(1)?));
                        start.extend(
                            later.chain(domain.values()).find(|&value| taken.insert(value)).map(|value| (var, value)),
                        );
                    }
                }
            }
        }
        let start: Vec<(VarId, i64)> =
            start.into_iter().filter(|&(var, value)| state.model.domain(var).contains(value)).collect();
        state.apply(&start);
        let is_laid_out =
            |var: &VarId| self.group_of.get(var).is_some_and(|&it| !matches!(self.groups[it], Group::Alike(_)));
        let mut others: Vec<VarId> = self.vars.iter().copied().filter(|var| !is_laid_out(var)).collect();
        rng.shuffle(&mut others);
        for var in others {
            self.generate(var, BROAD / 8, state, rng);
            if let Some((change, _)) = self.best(state, false, |_, rise| rise < 0.0) {
                state.apply(change);
            }
        }
    }

    /// Adds a move, unless it leaves a domain.
    fn push(&mut self, change: impl IntoIterator<Item = (VarId, i64)>, state: &State) {
        let start = self.changes.len();
        self.changes.extend(change);
        match self.changes[start..].iter().all(|&(var, value)| state.model.domain(var).contains(value)) {
            true => self.ends.push(self.changes.len()),
            false => self.changes.truncate(start),
        }
    }

    /// Lists moves on a variable, about `breadth` of each kind at most.
    pub fn generate(&mut self, var: VarId, breadth: usize, state: &State, rng: &mut Rng) {
        self.changes.clear();
        self.ends.clear();
        let (own, mut wants_jumps) = (state.values[var], true);
        match self.group_of.get(&var).map(|&index| self.groups[index].clone()) {
            Some(Group::Distinct { vars, is_permutation }) => {
                self.swap(var, &vars, 3 * breadth, state, rng);
                wants_jumps = !is_permutation || rng.u8(..10) == 0;
            }
            Some(Group::Alike(vars)) => self.swap(var, &vars, breadth.div_ceil(8), state, rng),
            Some(Group::Circuit(nodes)) => self.rewire(var, &nodes, breadth, state, rng),
            None => {}
        }
        if !wants_jumps && !self.ends.is_empty() {
            return;
        }
        let domain = state.model.domain(var);
        let near = |rng: &mut Rng| {
            nearest(domain, own.saturating_add(rng.i64(-3..=3) << rng.u32(..domain.size().ilog2().min(60))))
        };
        let values: Vec<i64> =
            match domain.size() {
                size if size <= breadth.max(4) as u64 => domain.values().collect(),
                size => (0..breadth.div_ceil(2))
                    .map(|_| {
                        if size <= BROAD as u64 || rng.u8(..4) == 0 { random_value(var, state, rng) } else { near(rng) }
                    })
                    .collect(),
            };
        values.into_iter().filter(|&value| value != own).for_each(|value| self.push([(var, value)], state));
    }

    fn swap(&mut self, var: VarId, partners: &[VarId], count: usize, state: &State, rng: &mut Rng) {
        let (own, (before, after)) = (state.values[var], partners.split_at(rng.usize(..partners.len())));
        let others = after.iter().chain(before).take(BROAD + count).filter(|&&other| state.values[other] != own);
        for &other in others.take(count) {
            self.push([(var, state.values[other]), (other, own)], state);
        }
    }

    /// Along the path `a, b, .., c, d` from the variable's node: reverse `b..c`, or move `b` after `c`.
    fn rewire(&mut self, var: VarId, nodes: &Indexed, breadth: usize, state: &State, rng: &mut Rng) {
        let step = |&(_, var): &(i64, VarId)| nodes.get(state.values[var]).map(|next| (state.values[var], next));
        let start = nodes.entries().find(|entry| entry.1 == var);
        let path: Vec<(i64, VarId)> =
            std::iter::successors(start, |it| step(it).filter(|next| next.1 != var)).take(nodes.vars.len()).collect();
        for c in (2..path.len()).filter(|_| rng.usize(..path.len()) < breadth.div_ceil(2)) {
            let (b, d) = (path[1], state.values[path[c].1]);
            self.push(
                [(var, path[c].0), (b.1, d)].into_iter().chain((2..=c).map(|at| (path[at].1, path[at - 1].0))),
                state,
            );
            self.push([(var, path[2].0), (path[c].1, b.0), (b.1, d)], state);
        }
    }

    fn change(&self, index: usize) -> &Change {
        &self.changes[index.checked_sub(1).map_or(0, |before| self.ends[before])..self.ends[index]]
    }

    pub fn random(&self, rng: &mut Rng) -> Option<&Change> {
        rng.choice(0..self.ends.len()).map(|index| self.change(index))
    }

    /// The allowed move with the least rise, or the first allowed one, and its rise. The state stays as it is.
    pub fn best(
        &self,
        state: &mut State,
        takes_first: bool,
        is_allowed: impl Fn(&Change, f64) -> bool,
    ) -> Option<(&Change, f64)> {
        let mut allowed = (0..self.ends.len()).map(|index| self.change(index)).filter_map(|change| {
            let rise = state.apply(change);
            state.undo();
            is_allowed(change, rise).then_some((change, rise))
        });
        if takes_first { allowed.next() } else { allowed.min_by(|a, b| a.1.total_cmp(&b.1)) }
    }
}
