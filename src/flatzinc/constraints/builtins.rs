//! The integer and Boolean built-ins.

use super::Control::{Optional, WithSuffix};
use super::{Args, Signature};
use crate::flatzinc::diagnostic::Reading;
use crate::flatzinc::syntax::BaseType::{self, Bool, Int};
use crate::flatzinc::syntax::{ExprKind, Text};
use crate::model::Comparison::{self, AtMost, Equal, NotEqual};
use crate::model::{Operator, Relation, Term, Vars};

pub fn signature(name: Text) -> Option<Signature> {
    let plain = |arity, build| Signature { arity, control: WithSuffix, build };
    let logical = |arity, build| Signature { arity, control: Optional, build };
    Some(match name {
        b"int_eq" => plain(2, |args| difference(args, [Int, Int], Equal, 0)),
        b"int_ne" => plain(2, |args| difference(args, [Int, Int], NotEqual, 0)),
        b"int_le" => plain(2, |args| difference(args, [Int, Int], AtMost, 0)),
        b"int_lt" => plain(2, |args| difference(args, [Int, Int], AtMost, -1)),
        b"bool_eq" => plain(2, |args| difference(args, [Bool, Bool], Equal, 0)),
        b"bool_ne" | b"bool_not" => plain(2, |args| difference(args, [Bool, Bool], NotEqual, 0)),
        b"bool_xor" => logical(2, |args| difference(args, [Bool, Bool], NotEqual, 0)),
        b"bool_le" => plain(2, |args| difference(args, [Bool, Bool], AtMost, 0)),
        b"bool_lt" => plain(2, |args| difference(args, [Bool, Bool], AtMost, -1)),
        b"bool2int" => plain(2, |args| difference(args, [Bool, Int], Equal, 0)),

        b"int_lin_eq" => plain(3, |args| linear(args, Int, Equal)),
        b"int_lin_ne" => plain(3, |args| linear(args, Int, NotEqual)),
        b"int_lin_le" => plain(3, |args| linear(args, Int, AtMost)),
        b"bool_lin_eq" => plain(3, |args| linear(args, Bool, Equal)),
        b"bool_lin_ne" => plain(3, |args| linear(args, Bool, NotEqual)),
        b"bool_lin_le" => plain(3, |args| linear(args, Bool, AtMost)),
        b"int_plus" => plain(3, |args| {
            let terms = [term(1, args, Int, 0)?, term(1, args, Int, 1)?, term(-1, args, Int, 2)?];
            Ok(Relation::Linear { terms: terms.into(), comparison: Equal, rhs: 0 })
        }),

        b"bool_clause" => {
            plain(2, |args| Ok(Relation::Clause { positive: args.vars(Bool, 0)?, negative: args.vars(Bool, 1)? }))
        }
        b"bool_or" => {
            logical(2, |args| Ok(Relation::Clause { positive: pair(args, Bool)?, negative: Vars::default() }))
        }
        b"array_bool_or" => {
            logical(1, |args| Ok(Relation::Clause { positive: args.vars(Bool, 0)?, negative: Vars::default() }))
        }
        b"bool_and" => logical(2, |args| Ok(Relation::Conjunction(pair(args, Bool)?))),
        b"array_bool_and" => logical(1, |args| Ok(Relation::Conjunction(args.vars(Bool, 0)?))),
        b"array_bool_xor" => plain(1, |args| Ok(Relation::Xor(args.vars(Bool, 0)?))),

        b"int_times" => plain(3, |args| arithmetic(args, Operator::Times)),
        b"int_div" => plain(3, |args| arithmetic(args, Operator::Div)),
        b"int_mod" => plain(3, |args| arithmetic(args, Operator::Mod)),
        b"int_pow" | b"int_pow_fixed" => plain(3, |args| arithmetic(args, Operator::Pow)),
        b"int_abs" => plain(2, |args| Ok(Relation::Abs { operand: args.var(Int, 0)?, result: args.var(Int, 1)? })),
        b"int_max" => plain(3, |args| Ok(Relation::Maximum { operands: pair(args, Int)?, result: args.var(Int, 2)? })),
        b"int_min" => plain(3, |args| Ok(Relation::Minimum { operands: pair(args, Int)?, result: args.var(Int, 2)? })),
        b"array_int_maximum" => {
            plain(2, |args| Ok(Relation::Maximum { result: args.var(Int, 0)?, operands: args.vars(Int, 1)? }))
        }
        b"array_int_minimum" => {
            plain(2, |args| Ok(Relation::Minimum { result: args.var(Int, 0)?, operands: args.vars(Int, 1)? }))
        }

        b"array_int_element" | b"array_var_int_element" | b"array_var_int_element_nonshifted" => {
            plain(3, |args| element(args, Int))
        }
        b"array_bool_element" | b"array_var_bool_element" | b"array_var_bool_element_nonshifted" => {
            plain(3, |args| element(args, Bool))
        }
        _ => return None,
    })
}

fn term<'a>(coefficient: i64, args: &mut Args<'_, 'a>, base: BaseType, index: usize) -> Reading<'a, Term> {
    Ok(Term { coefficient, var: args.var(base, index)? })
}

fn pair<'a>(args: &mut Args<'_, 'a>, base: BaseType) -> Reading<'a, Vars> {
    Ok([args.var(base, 0)?, args.var(base, 1)?].into())
}

fn difference<'a>(
    args: &mut Args<'_, 'a>,
    types: [BaseType; 2],
    comparison: Comparison,
    rhs: i64,
) -> Reading<'a, Relation> {
    // An integer constant joins the right-hand side, where even the ends of the 64-bit range fit.
    let constant = |index: usize| {
        if let (ExprKind::Int(value), Int) = (&args.exprs[index].kind, types[index]) { Some(*value) } else { None }
    };
    let (terms, rhs): (Box<[Term]>, i64) =
        match (constant(0).and_then(|it| rhs.checked_sub(it)), constant(1).and_then(|it| rhs.checked_add(it))) {
            (_, Some(rhs)) => ([term(1, args, types[0], 0)?].into(), rhs),
            (Some(rhs), _) => ([term(-1, args, types[1], 1)?].into(), rhs),
            _ => ([term(1, args, types[0], 0)?, term(-1, args, types[1], 1)?].into(), rhs),
        };
    Ok(Relation::Linear { terms, comparison, rhs })
}

fn linear<'a>(args: &mut Args<'_, 'a>, base: BaseType, comparison: Comparison) -> Reading<'a, Relation> {
    let coefficients = args.ints(0)?;
    let vars = args.parallel(base, 1, coefficients.len())?;
    let terms = coefficients.iter().zip(&*vars).map(|(&coefficient, &var)| Term { coefficient, var });
    Ok(match base {
        Bool => Relation::Linear { terms: terms.chain([term(-1, args, Int, 2)?]).collect(), comparison, rhs: 0 },
        _ => Relation::Linear { terms: terms.collect(), comparison, rhs: args.int(2)? },
    })
}

fn arithmetic<'a>(args: &mut Args<'_, 'a>, operator: Operator) -> Reading<'a, Relation> {
    Ok(Relation::Arithmetic { operator, left: args.var(Int, 0)?, right: args.var(Int, 1)?, result: args.var(Int, 2)? })
}

fn element<'a>(args: &mut Args<'_, 'a>, base: BaseType) -> Reading<'a, Relation> {
    Ok(Relation::Element { index: args.var(Int, 0)?, array: args.vars(base, 1)?, result: args.var(base, 2)? })
}
