//! Colours a graph or packs bins without the engine, and leads the engine to each result.

mod balancing;
mod patterns;

use std::cmp::Reverse;

use fastrand::Rng;

use super::Strategy;
use super::hints::follow_hints;
use crate::bounds::Groups;
use crate::combinatorial::Colouring;
use crate::search::{Attempt, Searcher};
use crate::structure::{GroupRule, Grouping};
pub use balancing::Balancing;
use patterns::Patterns;

const TURN_TICKS: usize = 300_000;
/// The failures that the engine may need to complete a grouping.
const COMPLETION_FAILURES: u64 = 20;
/// It gives up when other constraints have been in the way of this many results.
const MAX_REJECTIONS: usize = 3;

enum Method {
    Colouring(Colouring),
    Packing(Box<Patterns>),
}

pub struct Grouper {
    groups: Groups,
    /// From the first turn on, with the groups that were open then.
    method: Option<(Method, Vec<usize>)>,
    /// The groups of its last result.
    fewest: usize,
    rejections: usize,
    rng: Rng,
}

impl Grouper {
    pub fn new(groups: Groups, rng: Rng) -> Self {
        Self { groups, method: None, fewest: usize::MAX, rejections: 0, rng }
    }

    /// `None` for bins that differ, or that hold everything.
    fn start(&self, searcher: &mut Searcher) -> Option<(Method, Vec<usize>)> {
        let grouping = &self.groups.grouping;
        let mut open = Vec::from_iter(self.groups.open(&searcher.problem.views, searcher.domains()));
        let method = match &grouping.rule {
            GroupRule::Colours { graph, .. } => {
                let degree = graph.iter().map(|row| row.count_ones(..)).max()?;
                open.truncate(2 * degree + 1);
                searcher.spend((graph.len() * (graph.len() / 4 + open.len())) as u64);
                let is_allowed = |vertex, colour: usize| grouping.choice(vertex, open[colour]).is_some();
                Method::Colouring((!open.is_empty()).then(|| Colouring::greedy(graph, open.len(), is_allowed))?)
            }
            GroupRule::Bins { sizes, .. } => {
                let capacities = self.groups.capacities(&searcher.problem.views, searcher.domains());
                let capacity = capacities.iter().copied().max()?;
                let is_alike = 2 * capacities.iter().filter(|&&it| it == capacity).count() > capacities.len();
                let binds = capacity < sizes.iter().sum() && sizes.iter().all(|&size| size <= capacity);
                Method::Packing((is_alike && binds).then(|| Patterns::new(sizes, capacity))?.into())
            }
        };
        Some((method, open))
    }
}

fn class_count(classes: &[usize]) -> usize {
    classes.iter().max().map_or(0, |last| last + 1)
}

/// Leads the engine to this class for each item. Returns whether that gave a solution.
fn propose(grouping: &Grouping, classes: &[usize], open: &[usize], searcher: &mut Searcher) -> bool {
    let (mut items, count) = (Vec::from_iter(0..classes.len()), class_count(classes));
    // A model that breaks the symmetry itself mostly wants the groups in the order of their first use.
    items.sort_by_key(|&item| grouping.choice(item, open[classes[item]]).map(|choice| choice.var));
    let (mut renamed, mut unused) = (vec![None; open.len()], open.iter().copied());
    for &item in &items {
        if renamed[classes[item]].is_none() {
            renamed[classes[item]] = unused.next();
        }
    }
    if let GroupRule::Bins { sizes, .. } = &grouping.rule {
        items.sort_by_key(|&item| Reverse(sizes[item]));
    }
    let by_first_use: Vec<usize> = renamed.into_iter().map(|group| group.unwrap_or(0)).collect();
    [&by_first_use, open].into_iter().any(|groups| {
        let choices = items.iter().rev().map(|&item| grouping.choice(item, groups[classes[item]]));
        let hints = choices.map(|choice| choice.map(|it| (searcher.view(it.var), it.value))).collect::<Option<_>>();
        hints.is_some_and(|hints| follow_hints(hints, COMPLETION_FAILURES, searcher) == Attempt::Found)
            && used_groups(grouping, searcher).is_none_or(|used| used <= count)
    })
}

/// In the best solution.
fn used_groups(grouping: &Grouping, searcher: &Searcher) -> Option<usize> {
    let values = &searcher.best()?.values;
    Some(grouping.groups.iter().filter(|group| group.iter().any(|it| values[it.var.index()] == it.value)).count())
}

impl Strategy for Grouper {
    fn name(&self) -> &'static str {
        match self.groups.grouping.rule {
            GroupRule::Bins { .. } => "packing",
            GroupRule::Colours { .. } => "colouring",
        }
    }

    fn is_ready(&self, searcher: &Searcher) -> bool {
        let is_wanted = searcher.best().is_none() || self.groups.are_counted;
        is_wanted && self.rejections < MAX_REJECTIONS && !searcher.is_enumerating()
    }

    fn take_turn(&mut self, searcher: &mut Searcher) {
        searcher.return_to(&[]);
        let started = searcher.go_to_root().then(|| self.method.take().or_else(|| self.start(searcher))).flatten();
        let affordable = self.groups.affordable(&searcher.problem.views, searcher.domains());
        let wanted = affordable.min(self.fewest - 1);
        let Some((mut method, open)) = started.filter(|_| wanted >= self.groups.least.max(1)) else {
            self.rejections = MAX_REJECTIONS;
            return;
        };
        let mut ticks_left = TURN_TICKS;
        let classes = match &mut method {
            Method::Colouring(colouring) => {
                colouring.limit_to(wanted);
                colouring.mend(&mut ticks_left, &mut self.rng).then(|| colouring.colours.clone())
            }
            Method::Packing(patterns) => patterns.pack(wanted.min(open.len()), &mut ticks_left, &mut self.rng),
        };
        searcher.spend((TURN_TICKS - ticks_left) as u64);
        if let Method::Packing(patterns) = &method
            && patterns.bound > self.groups.least
        {
            searcher.at_root(|root| root.require_groups(&mut self.groups, patterns.bound));
        }
        if let Some(classes) = classes {
            self.fewest = class_count(&classes);
            self.rejections += usize::from(!propose(&self.groups.grouping, &classes, &open, searcher));
        }
        self.method = Some((method, open));
    }
}
