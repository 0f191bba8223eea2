//! A few good solutions that differ much from each other, to cross with the best (Rothberg, "An evolutionary algorithm
//! for polishing mixed integer programming solutions", 2007).

use std::sync::Arc;

use crate::exchange::Incumbent;

const CAPACITY: usize = 6;

#[derive(Default)]
pub struct Pool {
    members: Vec<Arc<Incumbent>>,
}

fn distance(a: &Incumbent, b: &Incumbent) -> usize {
    a.values.iter().zip(&b.values).filter(|(x, y)| x != y).count()
}

impl Pool {
    pub fn members(&self) -> &[Arc<Incumbent>] {
        &self.members
    }

    /// In a full pool, it takes the place of the nearest member that is no better.
    pub fn offer(&mut self, solution: Arc<Incumbent>) {
        let distances: Vec<usize> = self.members.iter().map(|member| distance(member, &solution)).collect();
        if distances.contains(&0) {
            return;
        }
        if self.members.len() < CAPACITY {
            return self.members.push(solution);
        }
        let no_better = self.members.iter_mut().zip(distances).filter(|it| it.0.cost >= solution.cost);
        if let Some((member, _)) = no_better.min_by_key(|it| it.1) {
            *member = solution;
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_newcomer_replaces_the_nearest_that_is_no_better() {
        let mut pool = Pool::default();
        let mut offer = |cost: i64, values: [i64; 3]| {
            pool.offer(Arc::new(Incumbent { cost, thread: 0, values: values.into(), phases: Vec::new() }));
            Vec::from_iter(pool.members().iter().map(|it| it.cost))
        };
        (1..=6).for_each(|cost| _ = offer(10 * cost, [cost; 3]));
        assert_eq!(offer(70, [7, 7, 7]), [10, 20, 30, 40, 50, 60]);
        assert_eq!(offer(10, [1, 1, 1]), [10, 20, 30, 40, 50, 60]);
        assert_eq!(offer(25, [2, 2, 4]), [10, 20, 30, 25, 50, 60]);
    }
}
