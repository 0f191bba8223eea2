//! Lifted cover inequalities. A cover is a set of 0/1 items that overflows the knapsack, and the other items are
//! lifted in by a superadditive function: that of Letchford and Souli ("On lifted cover inequalities: a new lifting
//! procedure with unusual properties", 2019), or, beside continuous items, that of Marchand and Wolsey ("The 0-1
//! knapsack problem with a single continuous variable", 1999).

use super::knapsack::{Item, Knapsack};

/// A cover overflows by at least this share of its heaviest item, so that rounding errors cannot have made it one.
const MIN_OVERFLOW: f64 = 1e-5;

pub fn lifted_cover(knapsack: &Knapsack) -> Option<Knapsack> {
    let (mut items, others): (Vec<Item>, Vec<Item>) = knapsack.integers.iter().partition(|item| item.range == 1.0);
    let continuous: Vec<Item> =
        knapsack.relieving().copied().chain(others.into_iter().filter(|it| it.weight < 0.0)).collect();
    let capacity = knapsack.capacity + items.iter_mut().filter(|it| it.weight < 0.0).map(Item::complement).sum::<f64>();
    // The fullest items make the cover, and among those the heaviest.
    let key = |item: &Item| ((item.value * 1e6).round(), item.weight);
    items.sort_by(|a, b| key(b).partial_cmp(&key(a)).unwrap_or(std::cmp::Ordering::Equal));
    let (mut overflow, mut heaviest) = (-capacity, 0.0_f64);
    let size = 1 + items.iter().take_while(|item| item.value > 1e-6).position(|item| {
        (overflow, heaviest) = (overflow + item.weight, heaviest.max(item.weight));
        overflow > MIN_OVERFLOW * heaviest + 2.0 * knapsack.margin
    })?;
    (capacity > 0.0).then_some(())?;
    let mut weights: Vec<f64> = items[..size].iter().map(|item| item.weight).collect();
    weights.sort_by(|a, b| b.total_cmp(a));
    let capacity = match continuous.is_empty() {
        true => lift_pure(&mut items, &weights, overflow, knapsack.margin + 1e-9 * heaviest),
        false => lift_mixed(&mut items, &weights, overflow),
    };
    Some(Knapsack { integers: items, continuous, capacity, margin: knapsack.margin * size as f64 })
}

fn partial_sums(weights: impl Iterator<Item = f64>) -> Vec<f64> {
    weights
        .scan(0.0, |sum, weight| {
            *sum += weight;
            Some(*sum)
        })
        .collect()
}

/// The cover is the first items, and `cover` has their weights, heaviest first. Returns the cut's capacity.
fn lift_pure(items: &mut [Item], cover: &[f64], overflow: f64, margin: f64) -> f64 {
    // Trimmed to this level, the cover would fit exactly.
    let (mut level, mut trimmed) = (0.0, -overflow);
    for (count, &weight) in (1..).zip(cover) {
        trimmed += weight;
        level = trimmed / count as f64;
        if cover.get(count).is_none_or(|&next| next <= level) {
            break;
        }
    }
    let sums = partial_sums(cover[..cover.len() - 1].iter().map(|weight| weight.min(level)));
    for (index, item) in items.iter_mut().enumerate() {
        let displaced = sums.partition_point(|sum| sum + margin < item.weight);
        item.weight = overflow * displaced.max(usize::from(index < cover.len())) as f64;
    }
    overflow * (cover.len() - 1) as f64
}

fn lift_mixed(items: &mut [Item], cover: &[f64], overflow: f64) -> f64 {
    let sums = partial_sums(cover.iter().copied().take_while(|&weight| weight > overflow));
    let lifted = |weight: f64| {
        let passed = sums.partition_point(|&sum| sum < weight).min(sums.len().saturating_sub(1));
        sums.get(passed).map_or(0.0, |sum| passed as f64 * overflow + (weight - sum + overflow).max(0.0))
    };
    for (index, item) in items.iter_mut().enumerate() {
        item.weight = if index < cover.len() { item.weight.min(overflow) } else { lifted(item.weight) };
    }
    cover.iter().map(|weight| weight.min(overflow)).sum::<f64>() - overflow
}
