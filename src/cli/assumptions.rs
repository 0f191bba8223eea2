//! The core of a model's `assume` conditions, once its search is complete.

use super::report::{Core, Report};
use crate::diagnose::{Diagnosis, find_core};
use crate::model::{Assignment, Model, Sense};

/// Reports the assumptions that rule out any solution, or any better than an integer optimum.
pub fn report_core(model: &Model, best: Option<&Assignment>, report: &Report) {
    let (optimum, improvement) = match (best, &model.objective) {
        (None, _) => (None, None),
        (Some(best), Some(objective)) if !model.is_float(objective.var) => {
            let optimum = best[objective.var];
            let comparison = if objective.sense == Sense::Minimize { '<' } else { '>' };
            (Some(optimum), Some(format!("{} {comparison} {optimum}", objective.name)))
        }
        (Some(_), _) => return,
    };
    let note = |diagnosis| {
        if let Diagnosis::Found { guards, is_minimal } = diagnosis {
            let names = guards.iter().map(|&index| model.assumptions[index].name.clone());
            report.state().core = Some(Core { entries: names.chain(improvement.clone()).collect(), is_minimal });
        }
    };
    // After an overflow, the core so far stands.
    find_core(model, optimum, &|| report.watch.is_stopping(), note).ok();
}
