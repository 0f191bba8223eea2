//! An integer without bounds takes them from an equation whose other terms have theirs, as an objective often does.

use crate::aliases::RootSum;
use crate::model::{Comparison, IntSet, Reification, Relation, VarId};
use crate::presolve::draft::Draft;

pub fn apply(draft: &mut Draft) {
    let lacks_bound = |draft: &Draft, var: VarId| [-1, 1].iter().any(|&sign| draft.bound_towards(sign, var).is_none());
    if !draft.open_roots().any(|root| !draft.is_float(root) && lacks_bound(draft, root)) {
        return;
    }
    draft.rewrite(|draft, _, constraint| {
        let Relation::Linear { terms, comparison: Comparison::Equal, .. } = &constraint.relation else { return None };
        (constraint.reification == Reification::Always && terms.iter().any(|it| lacks_bound(draft, it.var)))
            .then_some(())?;
        let mut others: RootSum = draft.aliases().sum_of(&constraint.relation)?;
        let (weight, root) = others.terms.remove(others.terms.iter().position(|it| lacks_bound(draft, it.1))?);
        // `weight * root` is the right side less the other terms.
        let end = |sign: i128| {
            let most = draft.excess(-sign * weight.signum(), &others)?.checked_div_euclid(weight.abs())?;
            i64::try_from(sign * most).ok().filter(|it| it.unsigned_abs() < 1 << 62)
        };
        let (min, max) = (end(-1)?, end(1)?);
        draft.narrow(root, &IntSet::range(min, max));
        None
    });
}

#[cfg(test)]
mod tests {
    use crate::presolve::{Keep, Request, presolve};
    use crate::random_models::{read, seeds};

    #[test]
    fn keeps_every_value_that_the_equation_gives() {
        for seed in seeds(500) {
            let rng = &mut fastrand::Rng::with_seed(seed);
            let ([a, b, c, rhs], own) = ([(); 4].map(|()| rng.i64(-9..10)), [-3, -1, 1, 2][rng.usize(..4)]);
            let text = format!(
                "var -2..4: x :: output_var; var {{-3,0,5}}: y :: output_var; var 1..3: z :: output_var; var int: t;
                 constraint int_lin_eq([{a},{b},{c},1,{own}],[x,y,z,x,t],{rhs}); solve minimize t;"
            );
            let points =
                (-2..=4).flat_map(|x| [-3, 0, 5].map(|y| (x, y))).flat_map(|(x, y)| (1..=3).map(move |z| (x, y, z)));
            let rests = points.map(|(x, y, z)| rhs - (a + 1) * x - b * y - c * z).filter(|rest| rest % own == 0);
            let values: Vec<i64> = rests.map(|rest| rest / own).collect();
            let Some(reduced) = presolve(&read(&text), Request::keeping(Keep::All)).map(|it| it.model) else {
                assert!(values.is_empty(), "{text}");
                continue;
            };
            let domain = reduced.domain(reduced.objective.as_ref().unwrap().var);
            assert!(values.iter().all(|&it| domain.contains(it)), "{text}");
            assert!(domain.size() < 1000 || reduced.constraints.iter().all(is_short), "{text}");
        }
    }

    /// An equation of two variables becomes an alias, which has its bounds from the other.
    fn is_short(constraint: &crate::model::Constraint) -> bool {
        let mut count = 0;
        constraint.for_each_var(|_| count += 1);
        count <= 2
    }
}
