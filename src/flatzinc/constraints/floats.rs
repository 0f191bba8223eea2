//! The float built-ins.

use super::Control::{Never, WithSuffix};
use super::{Args, Signature};
use crate::flatzinc::diagnostic::Reading;
use crate::flatzinc::syntax::BaseType::{self, Float, Int};
use crate::flatzinc::syntax::Text;
use crate::model::FloatComparison::{self, AtMost, Equal, Less, NotEqual};
use crate::model::{FloatFunction, FloatRelation, IntSet, Relation, Rounding, keys_within};

pub fn signature(name: Text) -> Option<Signature> {
    let reifiable = |arity, build| Signature { arity, control: WithSuffix, build };
    let plain = |arity, build| Signature { arity, control: Never, build };
    Some(match name {
        b"float_eq" => reifiable(2, |args| sum(args, &[(1.0, Float), (-1.0, Float)], Equal)),
        b"float_ne" => reifiable(2, |args| sum(args, &[(1.0, Float), (-1.0, Float)], NotEqual)),
        b"float_le" => reifiable(2, |args| sum(args, &[(1.0, Float), (-1.0, Float)], AtMost)),
        b"float_lt" => reifiable(2, |args| sum(args, &[(1.0, Float), (-1.0, Float)], Less)),
        b"float_plus" => reifiable(3, |args| sum(args, &[(1.0, Float), (1.0, Float), (-1.0, Float)], Equal)),
        b"int2float" => reifiable(2, |args| sum(args, &[(1.0, Int), (-1.0, Float)], Equal)),
        b"float_lin_eq" => reifiable(3, |args| linear(args, Equal)),
        b"float_lin_ne" => reifiable(3, |args| linear(args, NotEqual)),
        b"float_lin_le" => reifiable(3, |args| linear(args, AtMost)),
        b"float_lin_lt" => reifiable(3, |args| linear(args, Less)),

        b"float_in" => reifiable(3, |args| {
            let range = (args.float(1)?, args.float(2)?);
            member(args, keys_within([range]))
        }),
        b"float_dom" => reifiable(2, |args| {
            let ends = args.scope.floats(&args.exprs[1])?;
            args.require(1, ends.len() % 2 == 0, || "expected pairs of bounds".into())?;
            member(args, keys_within(ends.chunks(2).map(|pair| (pair[0], pair[1]))))
        }),
        b"float_set_in" => reifiable(2, |args| member(args, args.scope.float_set(&args.exprs[1])?)),

        b"float_abs" => {
            plain(2, |args| Ok(FloatRelation::Abs { operand: args.var(Float, 0)?, result: args.var(Float, 1)? }.into()))
        }
        b"float_max" => plain(3, |args| extremum(args, true)),
        b"float_min" => plain(3, |args| extremum(args, false)),
        b"array_float_maximum" => plain(2, |args| extremum(args, true)),
        b"array_float_minimum" => plain(2, |args| extremum(args, false)),
        b"array_float_element" | b"array_var_float_element" | b"array_var_float_element_nonshifted" => {
            plain(3, |args| {
                Ok(FloatRelation::Element {
                    index: args.var(Int, 0)?,
                    array: args.vars(Float, 1)?,
                    result: args.var(Float, 2)?,
                }
                .into())
            })
        }
        b"float_floor" => plain(2, |args| round(args, Rounding::Floor)),
        b"float_ceil" => plain(2, |args| round(args, Rounding::Ceil)),
        b"float_round" => plain(2, |args| round(args, Rounding::Nearest)),

        _ => plain(if function_named(name)?.is_binary() { 3 } else { 2 }, |args| {
            let function = function_named(args.name).expect("the name that chose this signature");
            let second = if function.is_binary() { args.var(Float, 1)? } else { args.scope.float_constant(0.0) };
            let (operands, result) = ([args.var(Float, 0)?, second], args.var(Float, args.exprs.len() - 1)?);
            Ok(FloatRelation::Function { function, operands, result }.into())
        }),
    })
}

fn function_named(name: Text) -> Option<FloatFunction> {
    Some(match name.strip_prefix(b"float_")? {
        b"times" => FloatFunction::Times,
        b"div" => FloatFunction::Div,
        b"pow" => FloatFunction::Pow,
        b"sqrt" => FloatFunction::Sqrt,
        b"exp" => FloatFunction::Exp,
        b"ln" => FloatFunction::Ln,
        b"log2" => FloatFunction::Log2,
        b"log10" => FloatFunction::Log10,
        b"sin" => FloatFunction::Sin,
        b"cos" => FloatFunction::Cos,
        b"tan" => FloatFunction::Tan,
        b"asin" => FloatFunction::Asin,
        b"acos" => FloatFunction::Acos,
        b"atan" => FloatFunction::Atan,
        b"sinh" => FloatFunction::Sinh,
        b"cosh" => FloatFunction::Cosh,
        b"tanh" => FloatFunction::Tanh,
        b"asinh" => FloatFunction::Asinh,
        b"acosh" => FloatFunction::Acosh,
        b"atanh" => FloatFunction::Atanh,
        _ => return None,
    })
}

/// The arguments with these coefficients and types, compared with zero.
fn sum<'a>(args: &mut Args<'_, 'a>, terms: &[(f64, BaseType)], comparison: FloatComparison) -> Reading<'a, Relation> {
    let terms = terms.iter().enumerate().map(|(index, &(coefficient, base))| Ok((coefficient, args.var(base, index)?)));
    Ok(FloatRelation::Linear { terms: terms.collect::<Reading<_>>()?, comparison, rhs: 0.0 }.into())
}

fn linear<'a>(args: &mut Args<'_, 'a>, comparison: FloatComparison) -> Reading<'a, Relation> {
    let coefficients = args.scope.floats(&args.exprs[0])?;
    let vars = args.parallel(Float, 1, coefficients.len())?;
    let terms = coefficients.into_iter().zip(vars.iter().copied()).collect();
    Ok(FloatRelation::Linear { terms, comparison, rhs: args.float(2)? }.into())
}

fn member<'a>(args: &mut Args<'_, 'a>, set: IntSet) -> Reading<'a, Relation> {
    Ok(FloatRelation::Member { var: args.var(Float, 0)?, set }.into())
}

fn extremum<'a>(args: &mut Args<'_, 'a>, is_maximum: bool) -> Reading<'a, Relation> {
    let (operands, result) = match args.exprs.len() {
        2 => (args.vars(Float, 1)?, args.var(Float, 0)?),
        _ => ([args.var(Float, 0)?, args.var(Float, 1)?].into(), args.var(Float, 2)?),
    };
    Ok(FloatRelation::Extremum { is_maximum, operands, result }.into())
}

fn round<'a>(args: &mut Args<'_, 'a>, rounding: Rounding) -> Reading<'a, Relation> {
    Ok(FloatRelation::Round { rounding, operand: args.var(Float, 0)?, result: args.var(Int, 1)? }.into())
}
