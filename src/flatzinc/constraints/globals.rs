//! The global constraints that `mznlib` leaves to the solver.

use super::{Args, Control, Signature};
use crate::flatzinc::diagnostic::Reading;
use crate::flatzinc::syntax::BaseType::{self, Bool, Int};
use crate::flatzinc::syntax::Text;
use crate::model::{Automaton, Relation};

pub fn signature(name: Text) -> Option<Signature> {
    let global = |arity, build| Signature { arity, control: Control::Never, build };
    Some(match name {
        b"fzn_all_different_int" => global(1, |args| Ok(Relation::AllDifferent(args.vars(Int, 0)?))),
        b"whittle_table_int" => global(2, |args| table(args, Int)),
        b"whittle_table_bool" => global(2, |args| table(args, Bool)),
        b"whittle_regular" => global(6, regular),
        b"fzn_cumulative" => global(4, |args| {
            let starts = args.vars(Int, 0)?;
            let (durations, demands) = (args.parallel(Int, 1, starts.len())?, args.parallel(Int, 2, starts.len())?);
            Ok(Relation::Cumulative { starts, durations, demands, capacity: args.var(Int, 3)? })
        }),
        b"fzn_disjunctive" => global(2, |args| disjunctive(args, false)),
        b"fzn_disjunctive_strict" => global(2, |args| disjunctive(args, true)),
        _ => return None,
    })
}

fn table<'a>(args: &mut Args<'_, 'a>, base: BaseType) -> Reading<'a, Relation> {
    let (vars, rows) = (args.vars(base, 0)?, args.scope.constants(base, &args.exprs[1])?);
    args.require(0, !vars.is_empty(), || "a table needs a variable".into())?;
    args.require(1, rows.len() % vars.len() == 0, || {
        format!("{} values do not make rows of {}", rows.len(), vars.len())
    })?;
    Ok(Relation::Table { vars, rows })
}

fn regular<'a>(args: &mut Args<'_, 'a>) -> Reading<'a, Relation> {
    let (vars, states, symbols, start) = (args.vars(Int, 0)?, args.int(1)?, args.int(2)?, args.int(4)?);
    let (transitions, accepting) = (args.scope.ints(&args.exprs[3])?, args.scope.set(&args.exprs[5])?);
    args.require(2, symbols > 0, || "an automaton needs a symbol".into())?;
    args.require(4, (1..=states).contains(&start), || format!("the start state is outside 1..{states}"))?;
    args.require_length(3, transitions.len(), states.saturating_mul(symbols) as usize)?;
    let are_states = transitions.iter().all(|state| (0..=states).contains(state));
    args.require(3, are_states, || format!("a transition leads outside 0..{states}"))?;
    let automaton = Automaton { symbols: symbols as usize, transitions, start: start as usize, accepting };
    Ok(Relation::Regular { vars, automaton: Box::new(automaton) })
}

fn disjunctive<'a>(args: &mut Args<'_, 'a>, strict: bool) -> Reading<'a, Relation> {
    let starts = args.vars(Int, 0)?;
    Ok(Relation::Disjunctive { durations: args.parallel(Int, 1, starts.len())?, starts, strict })
}
