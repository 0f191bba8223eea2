//! Points of which none is as good as another in every goal. Less is better in each.

#[derive(Clone, Debug)]
pub struct Front<T> {
    /// In lexicographic order.
    points: Vec<(Vec<i64>, T)>,
}

impl<T> Default for Front<T> {
    fn default() -> Self {
        Self { points: Vec::new() }
    }
}

pub fn is_within(point: &[i64], limits: &[i64]) -> bool {
    point.iter().zip(limits).all(|(value, limit)| value <= limit)
}

impl<T> Front<T> {
    /// Takes a point that none so far is as good as, and drops those that it dominates.
    pub fn insert(&mut self, point: Vec<i64>, item: T) {
        self.points.retain(|other| !is_within(&point, &other.0));
        self.points.insert(self.points.partition_point(|other| other.0 < point), (point, item));
    }

    pub fn points(&self) -> &[(Vec<i64>, T)] {
        &self.points
    }
}
