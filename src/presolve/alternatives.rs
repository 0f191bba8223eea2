//! The options of a task start when it does. So resources read the task's own start, which all its options then push,
//! and an option's start is left as a mere copy.

use rustc_hash::FxHashMap;

use super::draft::{Change, Draft};
use crate::aliases::Image;
use crate::model::{Comparison, Constraint, Global, Reification, Relation, Span, Tasks, Term, VarId};

/// By whether an option takes place and by its start: the start of its task.
type Starts = FxHashMap<[Image; 2], VarId>;

pub fn apply(draft: &mut Draft) {
    let mut starts = Starts::default();
    draft.rewrite(|draft, _, constraint| {
        let Some(Global::Span(span)) = constraint.relation.as_global() else { return None };
        let present = span.parts.present.as_ref().filter(|_| span.is_alternative)?;
        for (&option, &is_chosen) in span.parts.starts.iter().zip(present.iter()) {
            starts.insert([is_chosen, option].map(|var| draft.aliases().find(var)), span.start);
            let terms = [Term { coefficient: 1, var: option }, Term { coefficient: -1, var: span.start }].into();
            let relation = Relation::Linear { terms, comparison: Comparison::Equal, rhs: 0 };
            draft.add(Constraint { relation, reification: Reification::If(is_chosen), defines: None, ..*constraint });
        }
        None
    });
    if starts.is_empty() {
        return;
    }
    draft.rewrite(|draft, _, constraint| {
        let mut global = constraint.relation.as_global()?.clone();
        let (Global::Cumulative { tasks, .. }
        | Global::Disjunctive { tasks, .. }
        | Global::Span(Span { parts: tasks, .. })) = &mut global
        else {
            return None;
        };
        let Tasks { starts: own, present: Some(present), .. } = tasks else { return None };
        let start = |(&start, &is_present): (&VarId, &VarId)| {
            *starts.get(&[is_present, start].map(|it| draft.aliases().find(it))).unwrap_or(&start)
        };
        *own = own.iter().zip(present.iter()).map(start).collect();
        Some(Change::Replace(global.into(), Reification::Always))
    });
}

#[cfg(test)]
mod tests {
    use super::super::testing::{normal_form, verify};

    #[test]
    fn keeps_all_solutions() {
        verify(super::apply, |case| {
            let (starts, present) =
                (format!("{},{}", case.new_int(0, 2), case.int()), format!("{},{}", case.new_bool(), case.bool()));
            let (name, task) = (
                case.word("alternative alternative span"),
                format!("{},{},{}", case.int(), case.new_int(0, 2), case.bool()),
            );
            case.post(format!("whittle_{name}({task},[{starts}],[1,2],[{present}])"));
            let (other, is_present) = (case.int(), case.bool());
            let resource =
                case.word("whittle_disjunctive_opt([S],[1,2,2],[P]) whittle_cumulative_opt([S],[1,2,2],[1,1,2],2,[P])");
            case.post(
                resource.replace('S', &format!("{starts},{other}")).replace('P', &format!("{present},{is_present}")),
            );
        });
    }

    #[test]
    fn the_start_of_an_option_goes() {
        let flat = "whittle_alternative(s,d,true,[a,b],[2,3],[p,q]); whittle_disjunctive_opt([a,t],[2,4],[p,true]);
            int_eq_reif(a,0,y); bool_clause([p,y],[]); int_eq_reif(b,0,z); bool_clause([q,z],[])";
        let form = normal_form(
            "0..999: s; 0..999: t; 0..9: d; bool: p; bool: q",
            "0..999: a; 0..999: b; bool: y; bool: z",
            flat,
        );
        assert_eq!(form.lines().count(), 3, "{form}");
    }
}
