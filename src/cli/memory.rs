//! Resident memory against `--memory-limit`.

use std::time::Duration;

const MEGABYTE: u64 = 1 << 20;
/// From this share of the limit, growth counts as a shortage.
const SHORTAGE_PERCENT: u64 = 80;
/// Long enough for every thread to end a turn and see the shortage.
const SHORTAGE_SPAN: Duration = Duration::from_millis(250);

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Pressure {
    Ample,
    Short,
    Exhausted,
}

/// In bytes, where the system tells.
pub fn resident() -> Option<u64> {
    memory_stats::memory_stats().map(|stats| stats.physical_mem as u64)
}

/// The most that has been resident, in megabytes. Where the system does not tell, what is resident now.
pub fn peak_megabytes() -> Option<f64> {
    let status = std::fs::read_to_string("/proc/self/status").unwrap_or_default();
    let kilobytes =
        status.lines().find_map(|line| line.strip_prefix("VmHWM:")?.strip_suffix("kB")?.trim().parse().ok());
    Some(kilobytes.map(|it: u64| it << 10).or_else(resident)? as f64 / MEGABYTE as f64)
}

/// The bytes that are left below a limit; `None` if that is 0.
pub fn spare(megabytes: u64) -> Option<u64> {
    Some(megabytes.saturating_mul(MEGABYTE).saturating_sub(resident()?)).filter(|_| megabytes > 0)
}

/// Freed memory mostly stays resident until it is used again, so a shortage ends when the growth does.
pub struct Gauge {
    limit: u64,
    /// Use beyond this begins a shortage.
    mark: u64,
    short_until: Duration,
}

impl Gauge {
    pub fn new(megabytes: u64) -> Self {
        let limit = megabytes.saturating_mul(MEGABYTE);
        Self { limit, mark: limit / 100 * SHORTAGE_PERCENT, short_until: Duration::ZERO }
    }

    pub fn megabytes(&self) -> u64 {
        self.limit / MEGABYTE
    }

    pub fn read(&mut self, resident: u64, now: Duration) -> Pressure {
        if resident > self.mark {
            // Steps of 1% of the limit keep a slow creep from making the shortage permanent.
            (self.mark, self.short_until) = (resident + self.limit / 100, now + SHORTAGE_SPAN);
        }
        match resident >= self.limit {
            true => Pressure::Exhausted,
            false if now < self.short_until => Pressure::Short,
            false => Pressure::Ample,
        }
    }
}

#[cfg(test)]
mod tests {
    use super::Pressure::{Ample, Exhausted, Short};
    use super::*;

    #[test]
    fn a_shortage_lasts_while_memory_grows_near_the_limit() {
        let mut gauge = Gauge::new(100);
        let readings = [(0, 50), (1000, 81), (1100, 81), (2000, 81), (3000, 90), (4000, 85), (5000, 100)];
        let pressures = readings.map(|(time, megabytes)| gauge.read(megabytes * MEGABYTE, Duration::from_millis(time)));
        assert_eq!(pressures, [Ample, Short, Short, Ample, Short, Ample, Exhausted]);
    }
}
