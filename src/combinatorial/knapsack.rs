//! The bounded knapsack problem, by dynamic programming outwards from the first item that the greedy choice leaves
//! out (Pisinger, "A minimal algorithm for the 0-1 knapsack problem", 1997).

/// Both numbers are positive. All copies of all items weigh less than 2^62, and are worth less than that.
#[derive(Clone, Copy, Debug)]
pub struct KnapsackItem {
    pub weight: i64,
    pub profit: i64,
    pub copies: i64,
}

/// Copies of an item that go in or stay out together.
#[derive(Clone, Copy)]
struct Bundle {
    item: usize,
    copies: i64,
    weight: i64,
    profit: i64,
}

/// A choice that differs from the greedy one in some bundles. It may be too heavy.
#[derive(Clone, Copy)]
struct State {
    weight: i64,
    profit: i64,
    /// The last of those differences.
    change: Option<u32>,
}

/// By falling profit for weight. Sizes that double can make up any number of copies.
fn bundles(items: &[KnapsackItem], capacity: i64) -> Vec<Bundle> {
    let mut bundles = Vec::new();
    for (item, it) in items.iter().enumerate() {
        let (mut left, mut copies) = (it.copies.min(capacity / it.weight), 1);
        while left > 0 {
            bundles.push(Bundle { item, copies, weight: copies * it.weight, profit: copies * it.profit });
            left -= copies;
            copies = left.min(2 * copies);
        }
    }
    let product = |a: i64, b: i64| i128::from(a) * i128::from(b);
    bundles.sort_by(|a, b| product(b.profit, a.weight).cmp(&product(a.profit, b.weight)));
    bundles
}

/// The greatest profit within a capacity that is not negative, and the copies of each item that give it. `None` if
/// the ticks run out.
pub fn best_knapsack(items: &[KnapsackItem], capacity: i64, ticks_left: &mut usize) -> Option<(i64, Vec<i64>)> {
    let (bundles, mut best) = (bundles(items, capacity), State { weight: 0, profit: 0, change: None });
    *ticks_left = ticks_left.checked_sub(10 * bundles.len())?;
    let mut split = 0;
    while let Some(next) = bundles.get(split).filter(|it| best.weight + it.weight <= capacity) {
        (best.weight, best.profit, split) = (best.weight + next.weight, best.profit + next.profit, split + 1);
    }
    // The bundles in `core` have been tried both ways. A change is a bundle, and the change before it.
    let (mut core, mut changes) = (split..split, Vec::<(u32, Option<u32>)>::new());
    let (mut states, mut merged) = (vec![best], Vec::<State>::new());
    while !states.is_empty() && core.len() < bundles.len() {
        *ticks_left = ticks_left.checked_sub(2 + 2 * states.len())?;
        let adds = core.end < bundles.len() && (core.start == 0 || core.len().is_multiple_of(2));
        core = if adds { core.start..core.end + 1 } else { core.start - 1..core.end };
        let (index, sign) = if adds { (core.end - 1, 1) } else { (core.start, -1) };
        let (weight, profit) = (sign * bundles[index].weight, sign * bundles[index].profit);
        let (mut kept, mut changed, mut richest) = (0, 0, i64::MIN);
        while kept < states.len() || changed < states.len() {
            let other =
                states.get(changed).map(|it| State { weight: it.weight + weight, profit: it.profit + profit, ..*it });
            let other =
                other.filter(|it| states.get(kept).is_none_or(|own| (it.weight, own.profit) < (own.weight, it.profit)));
            let mut state = other.unwrap_or_else(|| states[kept]);
            *(if other.is_some() { &mut changed } else { &mut kept }) += 1;
            if state.profit <= richest {
                continue;
            }
            richest = state.profit;
            // What is outside the core fills the room, or makes it, at no better rate than its nearest bundle.
            let (room, lack) = (capacity - state.weight, best.profit + 1 - state.profit);
            let nearest = if room >= 0 { bundles.get(core.end) } else { bundles[..core.start].last() };
            let is_best = room >= 0 && lack <= 0;
            let has_hope =
                |it: &Bundle| i128::from(room) * i128::from(it.profit) >= i128::from(lack) * i128::from(it.weight);
            if is_best || nearest.is_some_and(has_hope) {
                if other.is_some() {
                    changes.push((index as u32, state.change));
                    state.change = Some(changes.len() as u32 - 1);
                }
                best = if is_best { state } else { best };
                merged.push(state);
            }
        }
        std::mem::swap(&mut states, &mut merged);
        merged.clear();
    }
    let mut copies = vec![0; items.len()];
    bundles[..split].iter().for_each(|it| copies[it.item] += it.copies);
    while let Some((index, earlier)) = best.change.map(|change| changes[change as usize]) {
        let Bundle { item, copies: count, .. } = bundles[index as usize];
        copies[item] += if (index as usize) < split { -count } else { count };
        best.change = earlier;
    }
    Some((best.profit, copies))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn agrees_with_a_table_over_the_capacity() {
        for seed in 0..3000 {
            let rng = &mut fastrand::Rng::with_seed(seed);
            let (capacity, spread) = (rng.i64(0..120), rng.i64(1..30));
            let item = |_| {
                let weight = rng.i64(1..30);
                KnapsackItem { weight, profit: weight + rng.i64(0..spread), copies: rng.i64(0..5) }
            };
            let items: Vec<KnapsackItem> = (0..seed % 12).map(item).collect();
            let mut most = vec![0; capacity as usize + 1];
            for item in items.iter().flat_map(|item| std::iter::repeat_n(item, item.copies as usize)) {
                for room in (item.weight as usize..most.len()).rev() {
                    most[room] = most[room].max(most[room - item.weight as usize] + item.profit);
                }
            }
            let (profit, copies) = best_knapsack(&items, capacity, &mut 1_000_000).unwrap();
            let total =
                |part: fn(&KnapsackItem) -> i64| items.iter().zip(&copies).map(|it| part(it.0) * it.1).sum::<i64>();
            assert_eq!((profit, total(|it| it.profit)), (most[capacity as usize], profit), "seed {seed}");
            assert!(total(|it| it.weight) <= capacity);
            assert!(items.iter().zip(&copies).all(|(item, count)| (0..=item.copies).contains(count)));
        }
    }
}
