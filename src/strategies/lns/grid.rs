//! The rows and columns of an array. FlatZinc gives it one dimension, so their length is read off the constraints.

use fastrand::Rng;

use super::draw;

/// Of the pairs of related variables, so many more than by chance must share a column.
const MIN_EVIDENCE: f64 = 0.1;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Lines {
    Rows,
    Columns,
    /// Such as some days of a roster.
    AdjacentColumns,
}

pub struct Grid {
    /// By variable: its index in the array.
    indices: Vec<usize>,
    length: usize,
    /// The likely lengths of a row, each with its odds. An array of three dimensions has two.
    widths: Vec<(usize, f64)>,
}

impl Grid {
    /// `related` has pairs of variables, by their places in `indices`. `None` if they show no columns.
    pub fn new(indices: Vec<usize>, length: usize, related: &[(usize, usize)]) -> Option<Self> {
        let evidence = |width: usize| {
            let in_column = related.iter().filter(|&&(a, b)| indices[a] % width == indices[b] % width);
            in_column.count() as f64 / related.len() as f64 - 1.0 / width as f64
        };
        let divisors = (2..=length / 2).filter(|&width| length.is_multiple_of(width));
        let likely = divisors.map(|width| (width, evidence(width))).filter(|it| it.1 > MIN_EVIDENCE);
        let widths: Vec<(usize, f64)> = likely.map(|(width, evidence)| (width, evidence.powi(4))).collect();
        (!widths.is_empty()).then_some(Self { indices, length, widths })
    }

    /// Sorts variables line by line, with the lines in a random order.
    pub fn sort(&self, places: &mut [usize], lines: Lines, rng: &mut Rng) {
        let width = self.widths[draw(self.widths.iter().map(|it| it.1), rng)].0;
        let mut ranks: Vec<usize> = (0..if lines == Lines::Rows { self.length / width } else { width }).collect();
        match lines {
            Lines::AdjacentColumns => ranks.rotate_right(rng.usize(..width)),
            Lines::Rows | Lines::Columns => rng.shuffle(&mut ranks),
        }
        let line = |index: usize| if lines == Lines::Rows { index / width } else { index % width };
        places.sort_by_key(|&place| ranks[line(self.indices[place])]);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_columns_of_a_roster_are_found_and_those_of_a_chain_are_not() {
        let along_rows = (1..35).map(|index| (index - 1, index));
        let roster: Vec<_> = along_rows.clone().chain((7..35).map(|index| (index % 7, index))).collect();
        let (grid, mut places) = (Grid::new((0..35).collect(), 35, &roster).unwrap(), Vec::from_iter(0..35));
        grid.sort(&mut places, Lines::AdjacentColumns, &mut Rng::with_seed(1));
        assert!(places.chunks(5).zip(places[0]..).all(|(column, day)| column.iter().all(|it| it % 7 == day % 7)));
        assert!(Grid::new((0..35).collect(), 35, &along_rows.collect::<Vec<_>>()).is_none());
    }
}
