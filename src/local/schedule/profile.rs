//! What is left of all cumulative resources over time.

/// So many resources are compared at once.
pub const LANES: usize = 4;
pub type Amounts = [f32; LANES];

#[derive(Default)]
pub struct Profile {
    /// The starts of its steps. The last step has no end.
    times: Vec<f64>,
    /// By step: `width` of them.
    left: Vec<Amounts>,
    width: usize,
    pub looks: usize,
}

impl Profile {
    pub fn reset(&mut self, capacities: &[Amounts]) {
        self.times.clear();
        self.times.push(f64::MIN);
        self.left.clear();
        self.left.extend(capacities);
        self.width = capacities.len();
    }

    /// Searched from the end, which most times are near.
    #[inline]
    fn step_at(&self, time: f64) -> usize {
        self.times.iter().rposition(|&it| it <= time).unwrap_or(0)
    }

    #[inline]
    fn has_room(&self, step: usize, demands: &[Amounts]) -> bool {
        let fits = |(left, demand): (&Amounts, &Amounts)| {
            (0..LANES).fold(true, |fits, lane| fits & (demand[lane] <= left[lane]))
        };
        self.left[step * self.width..][..self.width].iter().zip(demands).all(fits)
    }

    /// The first time from `start` on with room for that long. Where there is none, the start of the last step.
    pub fn earliest(&mut self, mut start: f64, duration: f64, demands: &[Amounts]) -> f64 {
        let first = self.step_at(start);
        self.looks += 2 * (self.times.len() - first);
        for step in first..self.times.len() - 1 {
            let end = self.times[step + 1];
            if !self.has_room(step, demands) {
                start = end;
            } else if end >= start + duration {
                break;
            }
        }
        start
    }

    fn split(&mut self, time: f64) -> usize {
        let step = self.step_at(time);
        if self.times[step] == time {
            return step;
        }
        self.times.insert(step + 1, time);
        let (from, length) = (step * self.width, self.left.len());
        self.left.resize(length + self.width, Amounts::default());
        self.left.copy_within(from..length, from + self.width);
        step + 1
    }

    /// Returns whether there was room.
    pub fn take(&mut self, start: f64, end: f64, demands: &[Amounts]) -> bool {
        let (first, last, mut had_room) = (self.split(start), self.split(end), true);
        self.looks += 8 + last - first;
        for step in first..last {
            had_room &= self.has_room(step, demands);
            for (left, demand) in self.left[step * self.width..].iter_mut().zip(demands) {
                (0..LANES).for_each(|lane| left[lane] -= demand[lane]);
            }
        }
        had_room
    }
}
