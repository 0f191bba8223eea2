//! Eliminating variables from differences, by adding up the chains that pass through them.

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::functions::Functions;
use super::inequalities::{Difference, Signed, for_each_inequality};
use crate::aliases::RootSum;
use crate::model::VarId;

/// How many variables in a row are eliminated.
const MAX_DEPTH: usize = 3;

/// What is at least a variable plus a gap.
type Uppers = SmallVec<[(Signed, i64); 4]>;

pub struct Eliminator<'a, K> {
    functions: &'a Functions<'a>,
    is_kept: K,
    /// Those that hold whatever is chosen.
    unconditional: FxHashMap<Signed, Uppers>,
}

impl<'a, K: Fn(VarId) -> bool> Eliminator<'a, K> {
    pub fn new(functions: &'a Functions<'a>, is_kept: K) -> Self {
        Self { functions, is_kept, unconditional: FxHashMap::default() }
    }

    /// Adds the kept variables that are at least `start + gap`, through the cell's differences and the others.
    fn climb(&mut self, (start, gap): (Signed, i64), path: &mut Vec<Signed>, cell: &[Difference], found: &mut Uppers) {
        let Some(root) = start.root().filter(|&root| !(self.is_kept)(root)) else { return found.push((start, gap)) };
        if path.contains(&start) {
            return;
        }
        let index = self.functions.index;
        found.extend(start.most(index.aliases).map(|max| (Signed::ZERO, gap - max)));
        let from_start =
            |it: Difference| it.readings().into_iter().find(|it| it.low == start).map(|it| (it.high, it.gap));
        let always = self.unconditional.entry(start).or_insert_with(|| {
            let mut uppers = Uppers::new();
            for (_, relation) in index.unconditional(root).filter(|it| index.root_counts[it.0] <= 3) {
                let visit = |sum: RootSum| uppers.extend(Difference::of(&sum.terms, sum.rhs).and_then(from_start));
                for_each_inequality(relation, index.aliases, visit);
            }
            uppers
        });
        let steps: Uppers = cell.iter().copied().filter_map(from_start).chain(always.iter().copied()).collect();
        if path.len() <= MAX_DEPTH && index.spend(steps.len() / 2).is_some() {
            path.push(start);
            steps.into_iter().for_each(|(high, step)| self.climb((high, gap + step), path, cell, found));
            path.pop();
        }
    }

    /// What the differences of a cell say about the kept variables alone.
    pub fn eliminate(&mut self, cell: &[Difference]) -> Vec<Difference> {
        let mut kept: Vec<Difference> = Vec::new();
        for &Difference { high, low, gap } in cell {
            let (mut highs, mut negated_lows) = (Uppers::new(), Uppers::new());
            self.climb((high, gap), &mut vec![low], cell, &mut highs);
            self.climb((-low, 0), &mut vec![-high], cell, &mut negated_lows);
            for (&(high, above), &(low, below)) in
                highs.iter().flat_map(|it| negated_lows.iter().map(move |low| (it, low)))
            {
                let [one, other] = Difference { high, low: -low, gap: above + below }.readings();
                let new = if one.high >= other.high { one } else { other };
                match kept.iter_mut().find(|it| (it.high, it.low) == (new.high, new.low)) {
                    Some(known) => known.gap = known.gap.max(new.gap),
                    None => kept.push(new),
                }
            }
        }
        kept.retain(|it| it.high != it.low || it.gap > 0);
        kept
    }
}
