//! The table of constraint names. Every built-in and global also has the forms `_reif` and `_imp`.

mod automata;
mod builtins;
mod floats;
mod globals;
mod graphs;
mod on_restart;
mod sets;

use std::sync::Arc;

use super::diagnostic::{Reading, fault, quoted};
use super::scope::Scope;
use super::syntax::{BaseType, Call, Expr, Text};
use crate::model::{Indexed, IntSet, Reification, Relation, SetVar, VarId, Vars};

/// Keeps every index of an array within 64 bits.
const MAX_FIRST_INDEX: i64 = 1 << 60;

/// How to read one constraint.
struct Signature {
    arity: usize,
    control: Control,
    build: for<'a> fn(&mut Args<'_, 'a>) -> Reading<'a, Relation>,
}

/// Whether a last, Boolean argument may say if the relation holds.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Control {
    Never,
    WithSuffix,
    /// Without a suffix too, as in `bool_and(a, b, r)`.
    Optional,
}

struct Args<'s, 'a> {
    scope: &'s mut Scope<'a>,
    name: Text<'a>,
    exprs: &'s [Expr<'a>],
}

impl<'a> Args<'_, 'a> {
    fn var(&mut self, base: BaseType, index: usize) -> Reading<'a, VarId> {
        self.scope.var(base, &self.exprs[index])
    }

    fn vars(&mut self, base: BaseType, index: usize) -> Reading<'a, Vars> {
        self.scope.vars(base, &self.exprs[index])
    }

    fn set_var(&mut self, index: usize) -> Reading<'a, SetVar> {
        let expr = &self.exprs[index];
        self.scope.as_set_var(&self.scope.value(expr)?, expr.text)
    }

    fn int(&self, index: usize) -> Reading<'a, i64> {
        self.scope.int(&self.exprs[index])
    }

    fn ints(&self, index: usize) -> Reading<'a, Arc<[i64]>> {
        self.scope.ints(&self.exprs[index])
    }

    fn float(&self, index: usize) -> Reading<'a, f64> {
        self.scope.float(&self.exprs[index])
    }

    fn set(&self, index: usize) -> Reading<'a, IntSet> {
        self.scope.set(&self.exprs[index])
    }

    fn sets(&self, index: usize) -> Reading<'a, Vec<IntSet>> {
        self.scope.sets(&self.exprs[index])
    }

    /// An array, and in the next argument its first index.
    fn indexed(&mut self, base: BaseType, index: usize) -> Reading<'a, Indexed> {
        let (vars, first_index) = (self.vars(base, index)?, self.int(index + 1)?);
        let is_small = (-MAX_FIRST_INDEX..=MAX_FIRST_INDEX).contains(&first_index);
        self.require(index + 1, is_small, || "an index is at most 2^60".into())?;
        Ok(Indexed { vars, first_index })
    }

    /// Refuses an argument unless the condition holds.
    fn require(&self, index: usize, condition: bool, message: impl FnOnce() -> String) -> Reading<'a, ()> {
        if condition { Ok(()) } else { fault(self.exprs[index].text, message()) }
    }

    fn require_length(&self, index: usize, found: usize, wanted: usize) -> Reading<'a, ()> {
        self.require(index, found == wanted, || format!("expected {wanted} elements, found {found}"))
    }

    /// An array of variables that is as long as another.
    fn parallel(&mut self, base: BaseType, index: usize, length: usize) -> Reading<'a, Vars> {
        let vars = self.vars(base, index)?;
        self.require_length(index, vars.len(), length).map(|()| vars)
    }

    fn parallel_ints(&self, index: usize, length: usize) -> Reading<'a, Arc<[i64]>> {
        let ints = self.ints(index)?;
        self.require_length(index, ints.len(), length).map(|()| ints)
    }
}

pub fn read<'a>(call: &Call<'a>, scope: &mut Scope<'a>) -> Reading<'a, (Relation, Reification)> {
    let (full, half) = (call.name.strip_suffix(b"_reif"), call.name.strip_suffix(b"_imp"));
    let (stem, has_suffix) = (full.or(half).unwrap_or(call.name), full.or(half).is_some());
    let signature =
        [builtins::signature, globals::signature, sets::signature, floats::signature, on_restart::signature]
            .iter()
            .find_map(|table| table(stem));
    let Some(signature) = signature.filter(|signature| !has_suffix || signature.control != Control::Never) else {
        return fault(call.name, format!("unknown constraint {}", quoted(call.name)));
    };
    let is_controlled = has_suffix || signature.control == Control::Optional && call.args.len() != signature.arity;
    let arity = signature.arity + usize::from(is_controlled);
    if call.args.len() != arity {
        return fault(call.name, format!("{} takes {arity} arguments, not {}", quoted(call.name), call.args.len()));
    }
    let mut args = Args { scope, name: stem, exprs: &call.args };
    let relation = match (signature.build)(&mut args)? {
        Relation::Global(global) if is_controlled => Relation::ReifiedGlobal(global),
        relation => relation,
    };
    let reification = match is_controlled {
        false => Reification::Always,
        true if half.is_some() => Reification::If(args.var(BaseType::Bool, signature.arity)?),
        true => Reification::Iff(args.var(BaseType::Bool, signature.arity)?),
    };
    Ok((relation, reification))
}
