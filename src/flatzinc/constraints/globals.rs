//! The global constraints that `mznlib` leaves to the solver.

use super::{Args, Control, Signature, automata, graphs};
use crate::flatzinc::diagnostic::Reading;
use crate::flatzinc::syntax::BaseType::{self, Bool, Int};
use crate::flatzinc::syntax::Text;
use crate::model::{Counts, Global, IntSet, Relation, Span, Tasks};

pub fn signature(name: Text) -> Option<Signature> {
    let global = |arity, build| Signature { arity, control: Control::WithSuffix, build };
    let assume = |arity, build| Signature { arity, control: Control::Never, build };
    Some(match name {
        b"fzn_all_different_int" => global(1, |args| all_different(args, IntSet::default())),
        b"fzn_alldifferent_except" => global(2, |args| all_different(args, args.set(1)?)),
        b"fzn_assume" => assume(1, |args| Ok(Relation::Conjunction(args.vars(Bool, 0)?))),
        b"whittle_assume" => assume(2, |args| Ok(Relation::Conjunction([args.var(Bool, 0)?].into()))),
        b"whittle_table_int" => global(2, |args| table(args, Int)),
        b"whittle_table_bool" => global(2, |args| table(args, Bool)),
        b"whittle_regular" => global(6, |args| automata::regular(args, false)),
        b"whittle_cost_regular" => global(8, |args| automata::regular(args, true)),
        b"whittle_regular_nfa" => global(6, automata::regular_nfa),
        b"whittle_mdd" => global(5, |args| automata::mdd(args, false)),
        b"whittle_cost_mdd" => global(7, |args| automata::mdd(args, true)),

        b"fzn_cumulative" => global(4, |args| cumulative(args, None)),
        b"whittle_cumulative_opt" => global(5, |args| cumulative(args, Some(4))),
        b"fzn_disjunctive" => global(2, |args| disjunctive(args, None, false)),
        b"fzn_disjunctive_strict" => global(2, |args| disjunctive(args, None, true)),
        b"whittle_disjunctive_opt" => global(3, |args| disjunctive(args, Some(2), false)),
        b"whittle_disjunctive_strict_opt" => global(3, |args| disjunctive(args, Some(2), true)),
        b"whittle_span" => global(6, |args| span(args, false)),
        b"whittle_alternative" => global(6, |args| span(args, true)),
        b"fzn_diffn" => global(4, |args| diffn(args, true)),
        b"fzn_diffn_nonstrict" => global(4, |args| diffn(args, false)),

        b"whittle_circuit" => global(2, |args| circuit(args, false)),
        b"whittle_subcircuit" => global(2, |args| circuit(args, true)),
        b"whittle_inverse" => {
            global(4, |args| Ok(Global::Inverse(args.indexed(Int, 0)?, args.indexed(Int, 2)?).into()))
        }

        b"whittle_connected" => global(6, |args| graphs::connected(args, false)),
        b"whittle_reachable" => global(7, |args| graphs::connected(args, true)),
        b"whittle_unrooted_tree" => global(6, |args| graphs::tree(args, false)),
        b"whittle_tree" => global(7, |args| graphs::tree(args, true)),
        b"whittle_path" => global(8, graphs::path),
        b"whittle_dag" => global(5, graphs::dag),

        b"fzn_global_cardinality" => global(3, |args| cardinality(args, true, false)),
        b"fzn_global_cardinality_closed" => global(3, |args| cardinality(args, true, true)),
        b"fzn_global_cardinality_low_up" => global(4, |args| cardinality(args, false, false)),
        b"fzn_global_cardinality_low_up_closed" => global(4, |args| cardinality(args, false, true)),
        b"fzn_nvalue" => {
            global(2, |args| Ok(Global::DistinctCount { count: args.var(Int, 0)?, vars: args.vars(Int, 1)? }.into()))
        }
        b"whittle_bin_packing_load" => global(4, |args| {
            let (loads, bins) = (args.indexed(Int, 0)?, args.vars(Int, 2)?);
            Ok(Global::BinPacking { loads, weights: args.parallel_ints(3, bins.len())?, bins }.into())
        }),

        b"fzn_lex_less_int" => global(2, |args| lex(args, Int, true)),
        b"fzn_lex_less_bool" => global(2, |args| lex(args, Bool, true)),
        b"fzn_lex_lesseq_int" => global(2, |args| lex(args, Int, false)),
        b"fzn_lex_lesseq_bool" => global(2, |args| lex(args, Bool, false)),
        b"fzn_value_precede_chain_int" => {
            global(2, |args| Ok(Global::Precede { chain: args.ints(0)?, vars: args.vars(Int, 1)? }.into()))
        }
        b"whittle_arg_max_int" => global(3, |args| arg_extremum(args, Int, true)),
        b"whittle_arg_max_bool" => global(3, |args| arg_extremum(args, Bool, true)),
        b"whittle_arg_min_int" => global(3, |args| arg_extremum(args, Int, false)),
        b"whittle_arg_min_bool" => global(3, |args| arg_extremum(args, Bool, false)),
        _ => return None,
    })
}

fn all_different<'a>(args: &mut Args<'_, 'a>, except: IntSet) -> Reading<'a, Relation> {
    Ok(Global::AllDifferent { vars: args.vars(Int, 0)?, except }.into())
}

fn table<'a>(args: &mut Args<'_, 'a>, base: BaseType) -> Reading<'a, Relation> {
    let (vars, rows) = (args.vars(base, 0)?, args.scope.constants(base, &args.exprs[1])?);
    args.require(0, !vars.is_empty(), || "a table needs a variable".into())?;
    args.require(1, rows.len() % vars.len() == 0, || {
        format!("{} values do not make rows of {}", rows.len(), vars.len())
    })?;
    Ok(Global::Table { vars, rows }.into())
}

/// `presence` is the argument that says which tasks take place.
fn tasks<'a>(args: &mut Args<'_, 'a>, presence: Option<usize>) -> Reading<'a, Tasks> {
    let starts = args.vars(Int, 0)?;
    let present = presence.map(|index| args.parallel(Bool, index, starts.len())).transpose()?;
    Ok(Tasks { durations: args.parallel(Int, 1, starts.len())?, starts, present })
}

fn cumulative<'a>(args: &mut Args<'_, 'a>, presence: Option<usize>) -> Reading<'a, Relation> {
    let tasks = tasks(args, presence)?;
    Ok(Global::Cumulative { demands: args.parallel(Int, 2, tasks.starts.len())?, capacity: args.var(Int, 3)?, tasks }
        .into())
}

fn disjunctive<'a>(args: &mut Args<'_, 'a>, presence: Option<usize>, strict: bool) -> Reading<'a, Relation> {
    Ok(Global::Disjunctive { tasks: tasks(args, presence)?, strict }.into())
}

fn span<'a>(args: &mut Args<'_, 'a>, is_alternative: bool) -> Reading<'a, Relation> {
    let (start, duration, present, starts) =
        (args.var(Int, 0)?, args.var(Int, 1)?, args.var(Bool, 2)?, args.vars(Int, 3)?);
    let (durations, parts_present) = (args.parallel(Int, 4, starts.len())?, args.parallel(Bool, 5, starts.len())?);
    let parts = Tasks { starts, durations, present: Some(parts_present) };
    Ok(Global::Span(Span { start, duration, present, parts, is_alternative }).into())
}

fn diffn<'a>(args: &mut Args<'_, 'a>, strict: bool) -> Reading<'a, Relation> {
    let x = args.vars(Int, 0)?;
    let [y, width, height] = [1, 2, 3].map(|index| args.parallel(Int, index, x.len()));
    Ok(Global::Diffn { corners: [x, y?], sizes: [width?, height?], strict }.into())
}

fn circuit<'a>(args: &mut Args<'_, 'a>, allows_loops: bool) -> Reading<'a, Relation> {
    Ok(Global::Circuit { successors: args.indexed(Int, 0)?, allows_loops }.into())
}

fn cardinality<'a>(args: &mut Args<'_, 'a>, is_exact: bool, closed: bool) -> Reading<'a, Relation> {
    let (vars, cover) = (args.vars(Int, 0)?, args.ints(1)?);
    let counts = match is_exact {
        true => Counts::Exactly(args.parallel(Int, 2, cover.len())?),
        false => Counts::Between(args.parallel_ints(2, cover.len())?, args.parallel_ints(3, cover.len())?),
    };
    Ok(Global::Cardinality { vars, cover, counts, closed }.into())
}

fn lex<'a>(args: &mut Args<'_, 'a>, base: BaseType, strict: bool) -> Reading<'a, Relation> {
    Ok(Global::Lex { left: args.vars(base, 0)?, right: args.vars(base, 1)?, strict }.into())
}

fn arg_extremum<'a>(args: &mut Args<'_, 'a>, base: BaseType, is_maximum: bool) -> Reading<'a, Relation> {
    Ok(Global::ArgExtremum { is_maximum, operands: args.indexed(base, 0)?, index: args.var(Int, 2)? }.into())
}
