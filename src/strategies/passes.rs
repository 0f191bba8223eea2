//! Searches that leave branches out, in passes that reach ever further: LDS, DDS and schedule-or-postpone.
//!
//! Nothing is learned from a branch that is left out, and only a pass that left none out proves anything.
//!
//! Harvey and Ginsberg, "Limited discrepancy search", 1995; Walsh, "Depth-bounded discrepancy search", 1997.

use super::Strategy;
use crate::exchange::Gap;
use crate::model::Exploration;
use crate::search::{Attempt, Mode, Reach, Searcher};
use crate::structure::left_shifts;

/// Shorter turns report progress more often, at a small cost for each.
const TURN_FAILURES: u64 = 1000;

pub struct Passes {
    mode: Mode,
    exploration: Exploration,
    pass: u32,
    last_pass: u32,
}

impl Passes {
    /// Depth first, the first pass postpones tasks, and a second one follows unless dominance makes it needless.
    pub fn new(mode: Mode, exploration: Exploration, max_discrepancies: Option<u32>, searcher: &mut Searcher) -> Self {
        let this = Self { mode, exploration, pass: 0, last_pass: max_discrepancies.unwrap_or(u32::MAX) };
        this.start(searcher);
        this
    }

    fn start(&self, searcher: &mut Searcher) {
        let reach = match self.exploration {
            Exploration::Dfs => Reach::All,
            Exploration::Lds => Reach::Discrepancies(self.pass),
            Exploration::Dds => Reach::Depth(self.pass),
        };
        searcher.start_pass(reach, self.postpones());
    }

    fn postpones(&self) -> bool {
        self.exploration == Exploration::Dfs && self.pass == 0
    }
}

impl Strategy for Passes {
    fn name(&self) -> &'static str {
        match self.exploration {
            Exploration::Dfs => "postponing",
            Exploration::Lds => "lds",
            Exploration::Dds => "dds",
        }
    }

    fn take_turn(&mut self, searcher: &mut Searcher) {
        if searcher.attempt(&mut self.mode, &[], TURN_FAILURES) != Attempt::PassEnded {
            return;
        }
        if self.postpones() && !searcher.is_enumerating() && left_shifts::are_allowed(searcher.model()) {
            searcher.finish(None);
        } else if self.pass == self.last_pass && self.exploration != Exploration::Dfs {
            searcher.finish(Some(Gap::Discrepancies));
        } else {
            self.pass += 1;
            self.start(searcher);
        }
    }
}
