//! How many failures each run may have before a restart. The default is the sequence of Luby, Sinclair and Zuckerman,
//! "Optimal speedup of Las Vegas algorithms", 1993.

use crate::model::RestartPolicy;

/// The policy where neither the user nor the model chooses one. Shorter runs escape early mistakes; longer ones prove
/// faster.
pub const FREE_RESTARTS: RestartPolicy = RestartPolicy::Luby { scale: 100 };

pub struct Restarts {
    policy: RestartPolicy,
    runs: u64,
}

impl Restarts {
    /// Without learning, nothing carries over from run to run, so limits that never grow are made to grow.
    pub fn new(policy: RestartPolicy, learning: bool) -> Self {
        let policy = match policy {
            RestartPolicy::Constant { scale } if !learning => RestartPolicy::Linear { scale },
            RestartPolicy::Geometric { base, scale } if base <= 1.0 => {
                return Self::new(RestartPolicy::Constant { scale }, learning);
            }
            policy => policy,
        };
        Self { policy, runs: 0 }
    }

    /// Goes back to the first limit.
    pub fn reset(&mut self) {
        self.runs = 0;
    }

    pub fn next_limit(&mut self) -> u64 {
        self.runs += 1;
        match self.policy {
            RestartPolicy::Never => u64::MAX,
            RestartPolicy::Constant { scale } => scale,
            RestartPolicy::Linear { scale } => scale.saturating_mul(self.runs),
            RestartPolicy::Geometric { base, scale } => (scale as f64 * base.powf((self.runs - 1) as f64)) as u64,
            RestartPolicy::Luby { scale } => scale.saturating_mul(luby(self.runs)),
        }
    }
}

/// The sequence 1, 1, 2, 1, 1, 2, 4, ... from index 1.
fn luby(index: u64) -> u64 {
    if (index + 1).is_power_of_two() { index.div_ceil(2) } else { luby(index + 1 - (1 << index.ilog2())) }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_policy_gives_its_sequence() {
        let limits = |policy, learning| {
            let mut restarts = Restarts::new(policy, learning);
            [(); 8].map(|()| restarts.next_limit())
        };
        assert_eq!(limits(RestartPolicy::Luby { scale: 2 }, true), [2, 2, 4, 2, 2, 4, 8, 2]);
        assert_eq!(limits(RestartPolicy::Constant { scale: 3 }, true), [3; 8]);
        assert_eq!(limits(RestartPolicy::Constant { scale: 1 }, false), [1, 2, 3, 4, 5, 6, 7, 8]);
        assert_eq!(limits(RestartPolicy::Linear { scale: 2 }, true), [2, 4, 6, 8, 10, 12, 14, 16]);
        assert_eq!(limits(RestartPolicy::Geometric { base: 1.5, scale: 4 }, true), [4, 6, 9, 13, 20, 30, 45, 68]);
        assert_eq!(limits(RestartPolicy::Never, true), [u64::MAX; 8]);
    }
}
