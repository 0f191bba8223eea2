//! The calls of `experimental/on_restart.mzn`. They constrain nothing: they say what the search sets at each restart.

use super::{Args, Control, Signature};
use crate::flatzinc::diagnostic::Reading;
use crate::flatzinc::syntax::BaseType::{self, Bool, Float, Int};
use crate::flatzinc::syntax::Text;
use crate::model::{Relation, RestartRole, VarId, Vars};

pub fn signature(name: Text) -> Option<Signature> {
    let call = |arity, build| Signature { arity, control: Control::Never, build };
    Some(match name.strip_prefix(b"fzn_on_restart_")? {
        b"status" => call(1, |args| assign(args, Int, RestartRole::Status)),
        b"complete" => call(1, |args| assign(args, Bool, RestartRole::Complete)),
        b"sol_bool" => call(2, |args| follow(args, Bool, RestartRole::Solution)),
        b"sol_int" => call(2, |args| follow(args, Int, RestartRole::Solution)),
        b"sol_float" => call(2, |args| follow(args, Float, RestartRole::Solution)),
        b"last_val_bool" => call(2, |args| follow(args, Bool, RestartRole::LastValue)),
        b"last_val_int" => call(2, |args| follow(args, Int, RestartRole::LastValue)),
        b"last_val_float" => call(2, |args| follow(args, Float, RestartRole::LastValue)),
        b"uniform_int" => call(3, |args| {
            let (low, high) = (args.int(0)?, args.int(1)?);
            args.require(1, low <= high, || "expected at least the lower bound".into())?;
            assign(args, Int, RestartRole::RandomInt(low, high))
        }),
        b"uniform_float" => call(3, |args| {
            let (low, high) = (args.float(0)?, args.float(1)?);
            args.require(1, low <= high && (high - low).is_finite(), || "expected a finite range".into())?;
            assign(args, Float, RestartRole::RandomFloat(low, high))
        }),
        _ => return None,
    })
}

fn follow<'a>(args: &mut Args<'_, 'a>, base: BaseType, role: fn(VarId) -> RestartRole) -> Reading<'a, Relation> {
    let followed = args.var(base, 0)?;
    assign(args, base, role(followed))
}

/// Gives the role to the last argument.
fn assign<'a>(args: &mut Args<'_, 'a>, base: BaseType, role: RestartRole) -> Reading<'a, Relation> {
    let var = args.var(base, args.exprs.len() - 1)?;
    args.scope.model.on_restart.push((var, role));
    Ok(Relation::Conjunction(Vars::default()))
}
