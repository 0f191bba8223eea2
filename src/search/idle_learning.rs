//! Noticing that learning does nothing. Where no conflict skips a level or uses an earlier nogood, the search visits
//! the nodes that it would visit without learning, and explaining them is all waste.

use crate::engine::{Counters, Engine};

/// The conflicts that one verdict rests on. Fewer save more of a short search, and err more often.
const CONFLICTS_PER_TRIAL: u64 = 32;
/// Learning is idle if at most this many of them gained from it.
const MAX_GAINS: u64 = 1;
/// A rest is this many times as long as the trial. Longer ones save more, and notice later that learning would pay.
const REST: u64 = 8;

#[derive(Default)]
pub struct IdleLearning {
    /// The engine's counters and ticks when the trial began.
    start: Option<(Counters, u64)>,
}

impl IdleLearning {
    /// After a nogood was learned: the ticks for which learning should now rest, if it is both idle and most of the work.
    pub fn rest_after_conflict(&mut self, engine: &Engine) -> Option<u64> {
        let now = engine.counters;
        let (then, began_at) = *self.start.get_or_insert((now, engine.ticks()));
        self.start.take_if(|_| now.nogoods >= then.nogoods + CONFLICTS_PER_TRIAL)?;
        let (gains, ticks) = (now.reuses - then.reuses + now.backjumps - then.backjumps, engine.ticks() - began_at);
        (gains <= MAX_GAINS && 2 * (now.learning_ticks - then.learning_ticks) > ticks).then_some(REST * ticks)
    }
}

#[cfg(test)]
mod tests {
    use std::fmt::Write;

    use crate::exchange::Ending;
    use crate::random_models::{read, solve};
    use crate::search::{LpUse, Options};

    /// Each `x[i]` counts the occurrences of `i`. Every conflict rests on all earlier decisions.
    fn magic_series(length: usize, goal: &str) -> String {
        let list = |item: &dyn Fn(usize) -> String| (0..length).map(item).collect::<Vec<_>>().join(",");
        let mut text: String = (0..length).map(|i| format!("var 0..{length}: x{i} :: output_var;\n")).collect();
        for value in 0..length {
            for i in 0..length {
                writeln!(text, "var bool: b{value}_{i};\nvar 0..1: n{value}_{i};").unwrap();
                writeln!(text, "constraint int_eq_reif(x{i},{value},b{value}_{i});").unwrap();
                writeln!(text, "constraint bool2int(b{value}_{i},n{value}_{i});").unwrap();
            }
            let (ones, hits) = (list(&|_| "1".into()), list(&|i| format!("n{value}_{i}")));
            writeln!(text, "constraint int_lin_eq([{ones},-1],[{hits},x{value}],0);").unwrap();
        }
        text + &format!(
            "solve :: int_search([{}],input_order,indomain_min,complete) {goal};",
            list(&|i| format!("x{i}"))
        )
    }

    #[test]
    fn learning_rests_where_it_does_nothing_and_the_answer_stays() {
        for goal in ["satisfy", "maximize x1"] {
            let options = Options { lp: LpUse::Off, ..Options::default() };
            let (solutions, ending, statistics) = solve(&read(&magic_series(40, goal)), &options);
            let starts: Vec<&[i64]> = solutions.iter().map(|solution| &solution.0[..4]).collect();
            assert_eq!((starts, ending), (vec![&[36, 2, 1, 0][..]], Ending::Exhausted));
            assert!(2 * statistics.nogoods < statistics.failures, "{statistics:?}");
        }
    }
}
