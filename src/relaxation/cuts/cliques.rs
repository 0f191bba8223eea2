//! Of literals that exclude each other in pairs, at most one is true. Cliques are grown greedily in the conflict graph
//! (Atamtürk, Nemhauser and Savelsbergh, "Conflict graphs in solving integer programming problems", 2000).

use fixedbitset::FixedBitSet;
use rustc_hash::{FxHashMap, FxHashSet};

use super::implications::{Implications, Literal};
use super::round::Round;
use crate::lp::Row;

/// The fractional literals that cliques are grown among, the largest first. The graph on them is kept whole.
const MAX_CANDIDATES: usize = 1000;
/// The literals that a round may read while it extends cliques by those at zero, which make them last.
const MAX_EXTENSION_WORK: usize = 200_000;

pub fn separate(round: &mut Round) {
    let (implications, values) = (round.implications, &round.values);
    let literals =
        round.program.driver.columns().iter().flat_map(|&column| [true, false].map(|it| Literal::new(column, it)));
    let mut candidates: Vec<Literal> = literals
        .filter(|&it| !implications.cliques_of(it).is_empty() && (0.001..0.999).contains(&it.value(values)))
        .collect();
    candidates.sort_by(|a, b| b.value(values).total_cmp(&a.value(values)));
    candidates.truncate(MAX_CANDIDATES);

    let mut members: FxHashMap<usize, Vec<usize>> = FxHashMap::default();
    for (place, &literal) in candidates.iter().enumerate() {
        implications.cliques_of(literal).iter().for_each(|&clique| members.entry(clique).or_default().push(place));
    }
    let (mut neighbours, mut work) = (vec![FixedBitSet::with_capacity(candidates.len()); candidates.len()], 0);
    for places in members.values() {
        places.iter().for_each(|&place| neighbours[place].extend(places.iter().copied().filter(|&it| it != place)));
        work += 30 + 2 * places.len() * places.len();
    }

    let mut found = FxHashSet::default();
    for seed in 0..candidates.len() {
        let (mut clique, mut common) = (vec![candidates[seed]], neighbours[seed].clone());
        while let Some(next) = common.minimum() {
            clique.push(candidates[next]);
            common &= &neighbours[next];
            work += 10 + candidates.len() / 64;
        }
        if clique.iter().map(|literal| literal.value(values)).sum::<f64>() > 1.01 {
            clique.sort_unstable();
            found.insert(clique);
        }
    }
    let mut extension_work = 0;
    for mut clique in found {
        if extension_work < MAX_EXTENSION_WORK {
            extension_work += extend(&mut clique, implications);
        }
        let upper = 1.0 - clique.iter().map(|literal| literal.as_term().0).sum::<f64>();
        round.offer(Row::at_most(clique.iter().map(|it| (it.as_term().1, it.column())).collect(), upper));
    }
    round.charge(work + 8 * extension_work);
}

/// Adds literals until the clique is maximal, or the work is spent. Returns that.
fn extend(clique: &mut Vec<Literal>, implications: &Implications) -> usize {
    let neighbours = |literal: Literal| {
        implications
            .cliques_of(literal)
            .iter()
            .flat_map(|&it| &implications.cliques[it])
            .copied()
            .filter(move |&it| it != literal)
    };
    let (mut common, mut work): (FxHashSet<Literal>, usize) = (neighbours(clique[0]).collect(), 0);
    for index in 1.. {
        if index == clique.len() {
            clique.extend(common.iter().min());
        }
        let Some(&member) = clique.get(index).filter(|_| !common.is_empty() && work < MAX_EXTENSION_WORK) else {
            break;
        };
        common = neighbours(member).inspect(|_| work += 1).filter(|it| common.contains(it)).collect();
    }
    work
}
