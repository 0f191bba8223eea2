//! Packs bins that must be nearly full. It takes two at a time, and fills one of them as well as their items allow
//! (Dell'Amico, Iori, Martello and Monaci, "Heuristic and exact algorithms for the identical parallel machine
//! scheduling problem", 2008).

use std::cmp::Reverse;

use fastrand::Rng;

use super::{KnapsackItem, best_knapsack};

/// The items that one step may move. More fill a bin better, in time that can double with each.
const MAX_MOVED: usize = 16;

/// The bin of each item, if it finds a packing with this much work. There is a bin, and no number is negative.
pub fn repack(sizes: &[i64], capacities: &[i64], ticks_left: &mut usize, rng: &mut Rng) -> Option<Vec<usize>> {
    let (mut contents, mut rooms) = (vec![Vec::new(); capacities.len()], capacities.to_vec());
    let mut items: Vec<usize> = (0..sizes.len()).filter(|&item| sizes[item] > 0).collect();
    items.sort_by_key(|&item| Reverse(sizes[item]));
    for item in items {
        let emptiest = (0..rooms.len()).max_by_key(|&bin| rooms[bin])?;
        contents[emptiest].push(item);
        rooms[emptiest] -= sizes[item];
    }
    while let Some(fullest) = (0..rooms.len()).filter(|&bin| rooms[bin] < 0).min_by_key(|&bin| rooms[bin]) {
        *ticks_left = ticks_left.checked_sub(20 + rooms.len() / 2)?;
        // Steps between other bins change what the fullest one can be given.
        let pair = [rng.usize(..rooms.len()), if rng.bool() { fullest } else { rng.usize(..rooms.len()) }];
        let mut moved = Vec::new();
        for bin in pair {
            for _ in 0..contents[bin].len().min(MAX_MOVED / 2) {
                let place = rng.usize(..contents[bin].len());
                moved.push(contents[bin].swap_remove(place));
                rooms[bin] += sizes[moved[moved.len() - 1]];
            }
        }
        rng.shuffle(&mut moved);
        let candidate = |&item: &usize| KnapsackItem { weight: sizes[item], profit: sizes[item], copies: 1 };
        let candidates: Vec<KnapsackItem> = moved.iter().map(candidate).collect();
        let (_, copies) = best_knapsack(&candidates, rooms[pair[0]].max(0), ticks_left)?;
        for (item, bin) in moved.into_iter().zip(copies.into_iter().map(|copies| pair[usize::from(copies == 0)])) {
            contents[bin].push(item);
            rooms[bin] -= sizes[item];
        }
    }
    let mut bins = vec![0; sizes.len()];
    contents.iter().enumerate().for_each(|(bin, items)| items.iter().for_each(|&item| bins[item] = bin));
    Some(bins)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn finds_a_perfect_packing_where_one_was_planted() {
        let mut found = 0;
        for seed in 0..100 {
            let rng = &mut Rng::with_seed(seed);
            let sizes: Vec<i64> = (0..30).map(|_| rng.i64(0..100)).collect();
            let capacities: Vec<i64> = sizes.chunks(6).map(|bin| bin.iter().sum()).collect();
            let Some(bins) = repack(&sizes, &capacities, &mut 300_000, rng) else { continue };
            let load = |bin| sizes.iter().zip(&bins).filter(|it| *it.1 == bin).map(|it| it.0).sum::<i64>();
            assert_eq!(Vec::from_iter((0..5).map(load)), capacities);
            found += 1;
        }
        assert!(found > 90, "{found}");
    }
}
