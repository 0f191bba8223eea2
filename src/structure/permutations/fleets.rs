//! The capacities of vehicles, from sums or a bin packing over the variables that name each customer's vehicle.

use super::budgets::limited_sums;
use super::functions::Functions;
use super::objective::ObjectiveSum;
use super::{MAX_MAGNITUDE, is_small};
use crate::aliases::Aliases;
use crate::model::{Global, VarId};

/// The demands of a vehicle's customers add up to at most its capacity.
pub struct Fleet {
    pub demands: Vec<i64>,
    pub capacities: Vec<i64>,
}

impl Fleet {
    /// Each vehicle's first sum makes one fleet, its second another, and so on.
    pub fn of_sums(functions: &Functions) -> Vec<Self> {
        let (grid, objective) = (functions.grid, ObjectiveSum::default());
        let (customers, vehicles) = (grid.choices.height(), grid.choices.width());
        let mut by_vehicle: Vec<Vec<(Vec<i64>, i64)>> = vec![Vec::new(); vehicles];
        // With two vehicles, presolve writes "on the first" as "not on the second", so a sum names neither.
        for sum in limited_sums(functions, &objective).filter(|sum| vehicles == 2 || sum.common_lines().1.is_some()) {
            let Some(excess) = sum.excess(functions) else { continue };
            let least = |row| (0..vehicles).map(|vehicle| excess.by_cell[(row, vehicle)]).min().unwrap_or(0);
            let anyway: Vec<i64> = (0..customers).map(least).collect();
            let demands = |vehicle| Vec::from_iter((0..customers).map(|it| excess.by_cell[(it, vehicle)] - anyway[it]));
            let mut loaded = (0..vehicles).filter(|&vehicle| demands(vehicle).iter().any(|&demand| demand > 0));
            if let (Some(vehicle), None) = (loaded.next(), loaded.next()) {
                by_vehicle[vehicle].push((demands(vehicle), -excess.constant - anyway.iter().sum::<i64>()));
            }
        }
        // Presolve drops the sum of a vehicle that cannot be overloaded.
        let fleet = |number: usize| {
            let sums: Vec<_> = by_vehicle.iter().map(|sums| sums.get(number)).collect();
            let demand =
                |row, vehicle: usize| sums[vehicle].filter(|_| grid.is_possible((row, vehicle))).map(|it| it.0[row]);
            let least = |row| (0..vehicles).filter_map(|vehicle| demand(row, vehicle)).min().unwrap_or(0);
            let demands: Vec<i64> = (0..customers).map(least).collect();
            let total = Some(demands.iter().sum()).filter(|&total| total > 0 && is_small(total))?;
            Some(Self { demands, capacities: sums.iter().map(|sum| sum.map_or(total, |it| it.1)).collect() })
        };
        (0..).map_while(fleet).collect()
    }

    pub fn of_packing(
        global: &Global,
        roots: &[VarId],
        values: std::ops::Range<i64>,
        aliases: &Aliases,
    ) -> Option<Self> {
        let Global::BinPacking { loads, bins, weights } = global else { return None };
        let mut demands = vec![0; roots.len()];
        for (image, &weight) in bins.iter().map(|&bin| aliases.find(bin)).zip(weights.iter()) {
            (0..=MAX_MAGNITUDE).contains(&weight).then_some(())?;
            if let Some(customer) =
                roots.iter().position(|&root| (root, 1, 0) == (image.root, image.scale, image.offset))
            {
                demands[customer] = weight;
            }
        }
        let capacity = |value| Some(aliases.bounds(loads.get(value)?)?.1).filter(|&it| is_small(it));
        let capacities = values.map(capacity).collect::<Option<_>>()?;
        demands.iter().any(|&demand| demand > 0).then_some(Self { demands, capacities })
    }
}
