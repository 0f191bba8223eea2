//! Items that each go to one of some groups: bins of a capacity, or colours that neighbours may not share.

mod bins;
mod colours;
mod matrix;

use std::collections::BTreeMap;
use std::fmt;

use fixedbitset::FixedBitSet;
use rustc_hash::FxHashSet;

use crate::aliases::{Aliased, Aliases};
use crate::model::VarId;

/// Fewer are quickly searched through.
const MIN_ITEMS: usize = 4;
/// The most items times groups, which bounds the memory.
const MAX_CHOICES: u64 = 2_000_000;
/// Each costs some probes at the root.
const MAX_GROUPINGS: usize = 4;

/// The item is in a group if the variable has this value.
#[derive(Clone, Copy, Debug)]
pub struct Choice {
    pub item: u32,
    pub var: VarId,
    pub value: i64,
}

/// Each item has at least one of its choices made.
#[derive(Clone, Debug)]
pub struct Grouping {
    /// Each has at most one choice of an item, in the order of the items.
    pub groups: Vec<Vec<Choice>>,
    pub rule: GroupRule,
}

#[derive(Clone, Debug)]
pub enum GroupRule {
    /// No size is negative. There is a capacity for each group.
    Bins { sizes: Vec<i64>, capacities: Vec<Capacity> },
    /// By item: those that cannot be in its group.
    Colours { graph: Vec<FixedBitSet>, clique: Vec<usize> },
}

/// `constant + terms`.
#[derive(Clone, Debug)]
pub struct Capacity {
    pub constant: i128,
    pub terms: Vec<(i64, VarId)>,
}

impl Grouping {
    pub fn item_count(&self) -> usize {
        match &self.rule {
            GroupRule::Bins { sizes, .. } => sizes.len(),
            GroupRule::Colours { graph, .. } => graph.len(),
        }
    }

    /// The variables of the largest items first, or of the clique and then of the vertices with most neighbours.
    pub fn hardest_first(&self) -> Vec<VarId> {
        let hardness: Vec<i64> = match &self.rule {
            GroupRule::Bins { sizes, .. } => sizes.clone(),
            GroupRule::Colours { graph, clique } => {
                let mut degrees: Vec<i64> = graph.iter().map(|row| row.count_ones(..) as i64).collect();
                clique.iter().for_each(|&vertex| degrees[vertex] = i64::MAX);
                degrees
            }
        };
        let mut seen = FxHashSet::default();
        let mut choices: Vec<&Choice> = self.groups.iter().flatten().filter(|choice| seen.insert(choice.var)).collect();
        choices.sort_by_key(|choice| (-hardness[choice.item as usize], choice.item));
        choices.into_iter().map(|choice| choice.var).collect()
    }

    pub fn choice(&self, item: usize, group: usize) -> Option<Choice> {
        let choices = &self.groups[group];
        choices.binary_search_by_key(&item, |choice| choice.item as usize).ok().map(|index| choices[index])
    }
}

impl fmt::Display for Grouping {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let (items, groups) = (self.item_count(), self.groups.len());
        match &self.rule {
            GroupRule::Bins { .. } => write!(f, "a packing of {items} items into {groups} bins"),
            GroupRule::Colours { clique, .. } => {
                write!(f, "a colouring of {items} vertices, with a clique of {}", clique.len())
            }
        }
    }
}

pub fn detect(aliased: &Aliased) -> Vec<Grouping> {
    let matrix = matrix::Matrix::read(aliased);
    let spelled_out = [bins::from_rows(&matrix), colours::from_rows(&matrix), colours::from_disequalities(aliased)];
    spelled_out.into_iter().flatten().chain(bins::from_globals(aliased)).take(MAX_GROUPINGS).collect()
}

/// A group for each value of the variables, which are the items.
fn groups_by_value(vars: &[VarId], aliases: &Aliases) -> Option<BTreeMap<i64, Vec<Choice>>> {
    let count = vars.iter().map(|&var| aliases.root_domain(aliases.find(var).root).size()).fold(0, u64::saturating_add);
    (vars.len() >= MIN_ITEMS && count <= MAX_CHOICES).then_some(())?;
    let mut groups: BTreeMap<i64, Vec<Choice>> = BTreeMap::new();
    for (item, &var) in (0..).zip(vars) {
        let image = aliases.find(var);
        for value in aliases.root_domain(image.root).values() {
            let value = image.scale.checked_mul(value)?.checked_add(image.offset)?;
            groups.entry(value).or_default().push(Choice { item, var, value });
        }
    }
    Some(groups)
}
