//! A vector that is read as a dense one, and visited and cleared as a sparse one.

/// Smaller results of a solve are taken for rounding errors, and dropped.
pub const NEGLIGIBLE: f64 = 1e-14;
/// Stands for a sum that has cancelled, so that its index is not listed twice.
const CANCELLED: f64 = 1e-100;

#[derive(Clone, Default)]
pub struct SparseVector {
    pub values: Vec<f64>,
    /// Where the values are not zero.
    pub indices: Vec<u32>,
    /// The share of non-zeros in its recent results, which predicts the next.
    pub density: f64,
}

impl SparseVector {
    pub fn reset(&mut self, length: usize) {
        self.clear();
        self.values.resize(length, 0.0);
    }

    pub fn clear(&mut self) {
        if 4 * self.indices.len() > self.values.len() {
            self.values.fill(0.0);
        } else {
            self.indices.iter().for_each(|&index| self.values[index as usize] = 0.0);
        }
        self.indices.clear();
    }

    #[inline(always)]
    pub fn add(&mut self, index: u32, amount: f64) {
        let value = &mut self.values[index as usize];
        if *value == 0.0 {
            self.indices.push(index);
        }
        let sum = *value + amount;
        *value = if sum == 0.0 { CANCELLED } else { sum };
    }

    #[inline(always)]
    pub fn entries(&self) -> impl Iterator<Item = (u32, f64)> {
        self.indices.iter().map(|&index| (index, self.values[index as usize]))
    }

    pub fn squared_norm(&self) -> f64 {
        self.entries().map(|(_, value)| value * value).sum()
    }

    pub fn copy_from(&mut self, other: &Self) {
        self.clear();
        self.indices.extend_from_slice(&other.indices);
        other.entries().for_each(|(index, value)| self.values[index as usize] = value);
    }

    pub fn note_density(&mut self) {
        self.density += 0.1 * (self.indices.len() as f64 / (self.values.len() as f64).max(1.0) - self.density);
    }
}
