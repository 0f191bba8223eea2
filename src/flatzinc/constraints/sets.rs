//! The set built-ins.

use super::Control::WithSuffix;
use super::{Args, Signature};
use crate::flatzinc::diagnostic::Reading;
use crate::flatzinc::scope::Value;
use crate::flatzinc::syntax::BaseType::Int;
use crate::flatzinc::syntax::Text;
use crate::model::{Comparison, Relation, SetComparison, SetOperator, SetRelation, Term};

pub fn signature(name: Text) -> Option<Signature> {
    let plain = |arity, build| Signature { arity, control: WithSuffix, build };
    Some(match name {
        b"set_in" => plain(2, |args| match args.scope.value(&args.exprs[1])? {
            Value::Set(set) => Ok(Relation::Member { var: args.var(Int, 0)?, set: (*set).clone() }),
            _ => Ok(SetRelation::Contains { value: args.var(Int, 0)?, set: args.set_var(1)? }.into()),
        }),
        b"set_card" => plain(2, |args| {
            let (set, count) = (args.set_var(0)?, Term { coefficient: -1, var: args.var(Int, 1)? });
            let terms = set.members.iter().map(|&var| Term { coefficient: 1, var }).chain([count]).collect();
            Ok(Relation::Linear { terms, comparison: Comparison::Equal, rhs: 0 })
        }),
        b"set_eq" => plain(2, |args| compare(args, SetComparison::Equal, [0, 1])),
        b"set_ne" => plain(2, |args| compare(args, SetComparison::NotEqual, [0, 1])),
        b"set_subset" => plain(2, |args| compare(args, SetComparison::Subset, [0, 1])),
        b"set_superset" => plain(2, |args| compare(args, SetComparison::Subset, [1, 0])),
        b"set_le" => plain(2, |args| compare(args, SetComparison::AtMost, [0, 1])),
        b"set_lt" => plain(2, |args| compare(args, SetComparison::Less, [0, 1])),
        b"set_union" => plain(3, |args| combine(args, SetOperator::Union)),
        b"set_intersect" => plain(3, |args| combine(args, SetOperator::Intersection)),
        b"set_diff" => plain(3, |args| combine(args, SetOperator::Difference)),
        b"set_symdiff" => plain(3, |args| combine(args, SetOperator::SymmetricDifference)),
        b"array_set_element" | b"array_var_set_element" | b"array_var_set_element_nonshifted" => plain(3, |args| {
            let (index, array) = (args.var(Int, 0)?, args.scope.set_vars(&args.exprs[1])?);
            Ok(SetRelation::Element { index, array, result: args.set_var(2)? }.into())
        }),
        _ => return None,
    })
}

fn compare<'a>(args: &mut Args<'_, 'a>, comparison: SetComparison, [left, right]: [usize; 2]) -> Reading<'a, Relation> {
    Ok(SetRelation::Compare { comparison, left: args.set_var(left)?, right: args.set_var(right)? }.into())
}

fn combine<'a>(args: &mut Args<'_, 'a>, operator: SetOperator) -> Reading<'a, Relation> {
    Ok(SetRelation::Combine { operator, left: args.set_var(0)?, right: args.set_var(1)?, result: args.set_var(2)? }
        .into())
}
