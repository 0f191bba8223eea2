//! The rows, each as a rule that gives any link its coefficient, so that links outside the program can be priced.

use fixedbitset::FixedBitSet;

use super::links::Link;
use crate::structure::Routing;

/// Multipliers are rounded to multiples of one over this. Any multipliers give a valid bound.
pub const SCALE: i128 = 1 << 26;
/// Greater multipliers are cut back, so that no sum overflows.
const MAX_MULTIPLIER: f64 = 1e12;

/// The links with one end inside count once, unless they are teeth, which count negatively.
#[derive(Clone, PartialEq, Eq)]
pub struct Cut {
    pub inside: FixedBitSet,
    /// Sorted indices of links.
    pub teeth: Vec<usize>,
    /// The index of a loop that counts twice: nothing need cross if its node is left out.
    pub skip_loop: Option<usize>,
    pub least: i64,
}

#[derive(Clone, PartialEq, Eq)]
pub enum Rule {
    /// What a link counts if it leaves the node, and if it enters it.
    Degree {
        node: usize,
        weights: [i64; 2],
        visits: (usize, usize),
    },
    Budget(usize),
    Cut(Cut),
}

impl Rule {
    /// The least and the greatest sum, each if there is one.
    pub fn sides(&self, routing: &Routing) -> [Option<i64>; 2] {
        match *self {
            Self::Degree { weights, visits, .. } => {
                [visits.0, visits.1].map(|it| Some(it as i64 * (weights[0] + weights[1])))
            }
            Self::Budget(budget) => [None, Some(-routing.budgets[budget].constant)],
            Self::Cut(Cut { least, .. }) => [Some(least), None],
        }
    }

    pub fn coefficient(&self, index: usize, link: &Link, routing: &Routing) -> i64 {
        match self {
            &Self::Degree { node, weights, .. } => {
                i64::from(link.from == node) * weights[0] + i64::from(link.to == node) * weights[1]
            }
            &Self::Budget(budget) => link.least(&routing.budgets[budget].by_cell),
            Self::Cut(cut) if cut.inside[link.from] == cut.inside[link.to] => {
                2 * i64::from(cut.skip_loop == Some(index))
            }
            Self::Cut(cut) if cut.teeth.contains(&index) => -1,
            Self::Cut(_) => 1,
        }
    }
}

/// The degrees and the budgets.
pub fn first_rows(routing: &Routing, links: &[Link]) -> Vec<Rule> {
    let mut has_edge = vec![false; routing.node_count()];
    links.iter().filter(|link| link.is_edge()).for_each(|link| (has_edge[link.from], has_edge[link.to]) = (true, true));
    let degrees = (0..routing.node_count()).flat_map(|node| {
        let visits = routing.hub_visits.filter(|_| routing.hub() == Some(node)).unwrap_or((1, 1));
        let kinds: &[[i64; 2]] = if has_edge[node] { &[[1, 1]] } else { &[[1, 0], [0, 1]] };
        kinds.iter().map(move |&weights| Rule::Degree { node, weights, visits })
    });
    degrees.chain((0..routing.budgets.len()).map(Rule::Budget)).collect()
}

/// An exact sum of multiples of the rows, taken from the costs: `SCALE * costs >= constant + reduced costs`.
#[derive(Default)]
pub struct Pricing {
    pub constant: i128,
    /// By link. Only those that were asked for are up to date.
    pub reduced_costs: Vec<i128>,
    pub steps: usize,
}

impl Pricing {
    /// Without `has_costs`, all costs count as zero.
    pub fn compute<'a>(
        &mut self,
        multipliers: impl Iterator<Item = (f64, &'a Rule)>,
        has_costs: bool,
        (links, wanted): (&[Link], &[usize]),
        routing: &Routing,
    ) {
        let count = routing.node_count();
        let (mut by_node, mut budgets, mut cuts) = (vec![[0; 2]; count], Vec::new(), Vec::new());
        self.constant = 0;
        for (multiplier, rule) in multipliers {
            let factor = (multiplier.clamp(-MAX_MULTIPLIER, MAX_MULTIPLIER) * SCALE as f64).round() as i128;
            let Some(side) = rule.sides(routing)[usize::from(factor < 0)].filter(|_| factor != 0) else { continue };
            self.constant += factor * i128::from(side);
            match rule {
                &Rule::Degree { node, weights, .. } => {
                    (0..2).for_each(|end| by_node[node][end] += factor * i128::from(weights[end]))
                }
                &Rule::Budget(budget) => budgets.push((factor, &routing.budgets[budget].by_cell)),
                Rule::Cut(cut) => cuts.push((factor, cut)),
            }
        }
        // By node, a bit for each cut that has it inside.
        let words = cuts.len().div_ceil(64);
        let mut sides = vec![0_u64; count * words];
        for (index, (_, cut)) in cuts.iter().enumerate() {
            cut.inside.ones().for_each(|node| sides[node * words + index / 64] |= 1 << (index % 64));
        }
        self.reduced_costs.resize(links.len(), 0);
        for &index in wanted {
            let link = &links[index];
            let mut reduced =
                i128::from(link.cost * i64::from(has_costs)) * SCALE - by_node[link.from][0] - by_node[link.to][1];
            reduced -= budgets.iter().map(|&(factor, budget)| factor * i128::from(link.least(budget))).sum::<i128>();
            for word in 0..words {
                let mut crossed = sides[link.from * words + word] ^ sides[link.to * words + word];
                self.steps += crossed.count_ones() as usize;
                while crossed != 0 {
                    reduced -= cuts[64 * word + crossed.trailing_zeros() as usize].0;
                    crossed &= crossed - 1;
                }
            }
            self.reduced_costs[index] = reduced;
        }
        for (factor, cut) in cuts {
            cut.teeth.iter().for_each(|&tooth| self.reduced_costs[tooth] += 2 * factor);
            if let Some(index) = cut.skip_loop {
                self.reduced_costs[index] -= 2 * factor;
            }
        }
        self.steps += wanted.len() * (8 + words);
    }
}
