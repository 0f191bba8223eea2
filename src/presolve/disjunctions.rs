//! `r -> c` over floats and `r \/ b`, where nothing else reads `r`: then `r` is `not b`. Two alternatives so share one
//! Boolean, and their rows in the relaxation are the convex hull where each bounds one variable.

use super::draft::{Change, Draft};
use crate::model::{Constraint, Reification, Relation};

pub fn apply(draft: &mut Draft) {
    let Some(occurrences) = draft.has_floats().then(|| draft.occurrences()) else { return };
    for root in occurrences.roots() {
        let Some([Some(first), Some(second)]) = draft.few_places(root, &occurrences) else { continue };
        let aliases = draft.aliases();
        let condition = |it: &Constraint| match (&it.relation, it.reification) {
            (Relation::Float(_), Reification::If(control)) => {
                aliases.literal(control, true).filter(|it| it.root == root)
            }
            _ => None,
        };
        let (own, (id, clause)) =
            (condition(first.1).or(condition(second.1)), if condition(first.1).is_some() { second } else { first });
        let Some((own, lits)) = own.zip(aliases.as_binary_clause(clause)) else { continue };
        let other = lits[usize::from(lits[0] == own)];
        let are_booleans = aliases.is_boolean(root) && aliases.is_boolean(other.root);
        if lits.contains(&own)
            && other.root != root
            && are_booleans
            && draft.equate(root, other.root, own.is_greater == other.is_greater)
        {
            draft.change(id, Change::Remove);
            [root, other.root].into_iter().for_each(|it| occurrences.tie(it));
        }
    }
}

#[cfg(test)]
mod tests {
    use std::collections::BTreeSet;

    use fastrand::Rng;

    use crate::model::Assignment;
    use crate::presolve::{Keep, Request, Rule, presolve_by};
    use crate::random_models::{brute_force, read, seeds, solve};
    use crate::search::Options;

    fn random_disjunction(rng: &mut Rng) -> String {
        let mut pick = |words: &[&'static str]| words[rng.usize(..words.len())];
        let clause = pick(&["[a,b],[]", "[a],[b]", "[],[a,b]", "[a,c],[]", "[b],[c]"]);
        let mut text = format!(
            "var {{-1,0,2}}: i :: output_var; var -1.0..2.0: x; var bool: a; var bool: b; var bool: c :: output_var;
             constraint int2float(i, x); constraint bool_clause({clause});"
        );
        for control in ["a", pick(&["a", "b", "b"])] {
            let (name, value) = (pick(&["le_imp", "eq_imp", "le_reif"]), pick(&["0.0", "2.0", "-0.5"]));
            text += &format!("constraint float_{name}(x, {value}, {control});");
        }
        text + "solve satisfy;"
    }

    #[test]
    fn keeps_all_solutions() {
        let mut merged = 0;
        for text in seeds(300).map(|seed| random_disjunction(&mut Rng::with_seed(seed))) {
            let model = read(&text);
            let values = |solution: Assignment| Vec::from_iter(model.output_vars().map(|var| solution[var]));
            let shown = |solutions: Vec<Assignment>| BTreeSet::from_iter(solutions.into_iter().map(values));
            let options = Options { enumerates: true, ..Options::default() };
            assert_eq!(shown(solve(&model, &options).0), shown(brute_force(&model)), "{text}");
            let size = |rules: &[Rule]| {
                presolve_by(rules, &model, Request::keeping(Keep::All)).map(|it| it.model.variables.len())
            };
            merged += usize::from(size(&[Rule::keeping(Keep::All, super::apply)]) < size(&[]));
        }
        assert!(merged > 10, "{merged}");
    }
}
