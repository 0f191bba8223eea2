//! Local search for a cheap set cover. It stays just below the best cost, and a row that stays uncovered weighs more
//! and more (Gao, Yao, Weise and Li, "An efficient local search heuristic with row weighting for the unicost set
//! covering problem", 2015).

use fastrand::Rng;

/// The chosen columns among which it looks for one to drop. More choose better, and slow each step.
const SAMPLE: usize = 64;
const ABSENT: usize = usize::MAX;

/// A set of small numbers from which one can be drawn.
struct Pool {
    members: Vec<usize>,
    places: Vec<usize>,
}

impl Pool {
    fn new(size: usize) -> Self {
        Self { members: Vec::new(), places: vec![ABSENT; size] }
    }

    fn contains(&self, member: usize) -> bool {
        self.places[member] != ABSENT
    }

    fn toggle(&mut self, member: usize) {
        if self.contains(member) {
            let last = self.members[self.members.len() - 1];
            self.members.swap_remove(self.places[member]);
            self.places[last] = self.places[member];
            self.places[member] = ABSENT;
        } else {
            self.places[member] = self.members.len();
            self.members.push(member);
        }
    }
}

#[derive(Clone, Default)]
struct Column {
    cost: i64,
    rows: Vec<u32>,
    /// The weight of the rows that flipping it would cover or uncover.
    score: i64,
    flipped_at: u64,
}

struct Row {
    columns: Vec<u32>,
    weight: i64,
    /// How many of its columns are chosen, and their XOR, which names the last one.
    count: u32,
    chosen: usize,
}

pub struct CoverSearch {
    columns: Vec<Column>,
    rows: Vec<Row>,
    chosen: Pool,
    uncovered: Pool,
    cost: i64,
    steps: u64,
    work: usize,
}

impl CoverSearch {
    /// Each row has distinct columns, at least one. The costs are positive.
    pub fn new(costs: &[i64], rows: &[Vec<u32>]) -> Self {
        let mut columns: Vec<Column> = costs.iter().map(|&cost| Column { cost, ..Column::default() }).collect();
        let mut uncovered = Pool::new(rows.len());
        for (index, row) in rows.iter().enumerate() {
            uncovered.toggle(index);
            row.iter().for_each(|&column| columns[column as usize].rows.push(index as u32));
        }
        columns.iter_mut().for_each(|column| column.score = column.rows.len() as i64);
        let rows = rows.iter().map(|row| Row { columns: row.clone(), weight: 1, count: 0, chosen: 0 }).collect();
        Self { columns, rows, chosen: Pool::new(costs.len()), uncovered, cost: 0, steps: 1, work: 0 }
    }

    /// Works until the ticks are spent, and returns the columns of the cheapest cover that it met below `to_beat`.
    pub fn run(&mut self, mut to_beat: i64, ticks_left: &mut usize, rng: &mut Rng) -> Option<Vec<usize>> {
        let mut best = None;
        while *ticks_left > 0 && to_beat > 0 {
            self.steps += 1;
            if let Some(&row) = rng.choice(&self.uncovered.members) {
                let added = self.best_of(self.rows[row].columns.iter().map(|&column| column as usize), 1.0);
                self.flip(added);
            }
            let is_tight = self.cost >= to_beat;
            while self.cost >= to_beat {
                self.drop_one(rng);
            }
            if self.uncovered.members.is_empty() {
                (best, to_beat) = (Some(self.chosen.members.clone()), self.cost);
                self.work += self.chosen.members.len() / 8;
            } else if is_tight {
                self.raise_weights();
            }
            *ticks_left = ticks_left.saturating_sub(5 + std::mem::take(&mut self.work) / 4);
        }
        best
    }

    /// The column with the greatest score for its cost, or with the least. One that has just flipped comes last.
    fn best_of(&self, columns: impl Iterator<Item = usize>, sign: f64) -> usize {
        let rank = |index: usize| {
            let Column { cost, score, flipped_at, .. } = self.columns[index];
            (flipped_at + 1 < self.steps, sign * score as f64 / cost as f64, u64::MAX - flipped_at)
        };
        let ranked = columns.map(|index| (rank(index), index));
        ranked.reduce(|best, next| if next.0 > best.0 { next } else { best }).expect("a column").1
    }

    fn drop_one(&mut self, rng: &mut Rng) {
        let members = &self.chosen.members;
        let sample = (0..members.len().min(SAMPLE))
            .map(|it| if members.len() > SAMPLE { rng.usize(..members.len()) } else { it });
        self.work += 4 * sample.len();
        let dropped = self.best_of(sample.map(|place| members[place]), -1.0);
        self.flip(dropped);
    }

    fn flip(&mut self, column: usize) {
        self.chosen.toggle(column);
        let (sign, score) = (if self.chosen.contains(column) { 1 } else { -1 }, self.columns[column].score);
        let rows = std::mem::take(&mut self.columns[column].rows);
        for index in rows.iter().map(|&index| index as usize) {
            let row = &mut self.rows[index];
            let (others, other) = if sign > 0 { (row.count, row.chosen) } else { (row.count - 1, row.chosen ^ column) };
            (row.count, row.chosen) = (others + u32::from(sign > 0), row.chosen ^ column);
            match others {
                0 => {
                    row.columns.iter().for_each(|&it| self.columns[it as usize].score -= sign * row.weight);
                    self.uncovered.toggle(index);
                    self.work += row.columns.len();
                }
                1 => self.columns[other].score -= sign * row.weight,
                _ => {}
            }
        }
        self.work += 2 * rows.len();
        self.cost += sign * self.columns[column].cost;
        self.columns[column] = Column { rows, score, flipped_at: self.steps, ..self.columns[column] };
    }

    fn raise_weights(&mut self) {
        for &index in &self.uncovered.members {
            self.rows[index].weight += 1;
            self.rows[index].columns.iter().for_each(|&column| self.columns[column as usize].score += 1);
            self.work += self.rows[index].columns.len();
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn finds_the_cheapest_cover_of_small_instances() {
        let mut optimal = 0;
        for seed in 0..200 {
            let rng = &mut Rng::with_seed(seed);
            let costs: Vec<i64> = (0..11).map(|_| rng.i64(1..20)).collect();
            let rows: Vec<Vec<u32>> = (0..20).map(|_| rng.choose_multiple(0..11, 2 + seed as usize % 3)).collect();
            let covers = |set: &usize| rows.iter().all(|row| row.iter().any(|column| set >> column & 1 == 1));
            let cost = |set: usize| (0..11).filter(|it| set >> it & 1 == 1).map(|it| costs[it]).sum::<i64>();
            let found = CoverSearch::new(&costs, &rows).run(i64::MAX, &mut 20_000, rng).unwrap();
            let found: usize = found.into_iter().map(|column| 1 << column).sum();
            assert!(covers(&found));
            optimal += usize::from((0..1 << 11).filter(covers).map(cost).min() == Some(cost(found)));
        }
        assert!(optimal > 190, "{optimal}");
    }
}
