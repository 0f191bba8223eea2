//! Constraints as the source has them, for messages.

use super::syntax::{Expr, ExprKind, Item};
use super::{decode, for_each_item};

pub struct ConstraintText {
    pub call: String,
    /// The modeller's name for the constraint that this one comes from.
    pub name: Option<String>,
    /// The argument of `mzn_path`, which `minizinc --keep-paths` writes.
    pub path: Option<String>,
}

/// In the order of the model's constraints. The source has been read without an error.
pub fn constraint_texts(source: &[u8]) -> Vec<ConstraintText> {
    let mut texts = Vec::new();
    let take = |item| {
        if let Item::Constraint { call, annotations } = item {
            let argument_of = |wanted: &[u8]| {
                annotations.iter().map(Expr::as_call).find(|(name, _)| *name == wanted)?.1.first().and_then(string)
            };
            let args: Vec<_> = call.args.iter().map(|arg| String::from_utf8_lossy(arg.text)).collect();
            texts.push(ConstraintText {
                call: format!("{}({})", String::from_utf8_lossy(call.name), args.join(", ")),
                name: argument_of(b"mzn_constraint_name"),
                path: argument_of(b"mzn_path"),
            });
        }
        Ok(())
    };
    for_each_item(decode(source).as_bytes(), take).ok();
    texts
}

/// The characters of a string, which in JSON is `{"string": "..."}`.
pub fn string(expr: &Expr) -> Option<String> {
    let ExprKind::String = expr.kind else { return None };
    let text = String::from_utf8_lossy(expr.text);
    Some(match serde_json::from_str(&text) {
        Ok(serde_json::Value::String(characters)) => characters,
        Ok(object) => object["string"].as_str()?.into(),
        Err(_) => text.trim_matches('"').replace("\\t", "\t"),
    })
}
