//! Flags that have no effect beside the other flags and the model's annotations.

use clap::ValueEnum;

use super::flags::Flags;
use crate::model::{Exploration, Method, Model, RestartPolicy};

/// A warning for each.
pub fn ignored_flags(flags: &Flags, model: &Model) -> Vec<String> {
    let (plan, options) = (&model.plan, flags.search_options(model.plan.restarts));
    // The ant colony hands a model with floats to the tree search.
    let method =
        flags.search.or(plan.method).filter(|it| *it != Method::Tree && !(*it == Method::Ants && model.has_floats()));
    let exploration = flags.explore.or(plan.exploration).filter(|it| *it != Exploration::Dfs);
    let under_method = method.map(|it| format!("under `--search {}`", spelling(it)));

    // Only the ordinary tree search restarts and closes in on the optimum. It runs on further threads too.
    let without_tree = match (method, exploration) {
        (Some(method), _) if method.is_local() || method == Method::Benders => under_method.clone(),
        (None, Some(it)) if options.threads == 1 || flags.search.is_some() => {
            Some(format!("under `--explore {}`", spelling(it)))
        }
        _ => None,
    };
    let if_so = |condition: bool, reason: &str| condition.then(|| reason.to_owned());
    let without_passes = if_so(exploration.is_none(), "without `--explore lds` or `--explore dds`");
    let without_objective = if_so(model.objective.is_none(), "without an objective");
    let without_restarts = if_so(options.restarts == Some(RestartPolicy::Never), "without restarts");

    let reasons = [
        ("--search", flags.search.is_some(), None),
        ("--explore", flags.explore.is_some(), under_method.clone().filter(|_| exploration.is_some())),
        ("--max-discrepancies", flags.max_discrepancies.is_some(), without_passes.or(under_method)),
        ("--optimize", flags.optimize.is_some(), without_objective.clone().or(without_tree.clone())),
        ("--relGap", flags.planning.relative_gap.is_some(), without_objective.clone()),
        ("--absGap", flags.planning.absolute_gap.is_some(), without_objective),
        ("--restart", flags.restart.is_some(), without_tree.clone()),
        ("--restart-scale", flags.restart_scale.is_some(), without_tree.or(without_restarts)),
    ];
    let warning = |(flag, is_given, reason): (&str, bool, Option<String>)| {
        let reason = if_so(flags.root_domains, "under `--root-domains`").or(reason).filter(|_| is_given)?;
        Some(format!("`{flag}` has no effect {reason}"))
    };
    reasons.into_iter().filter_map(warning).collect()
}

fn spelling(value: impl ValueEnum) -> String {
    value.to_possible_value().map(|value| value.get_name().into()).unwrap_or_default()
}
