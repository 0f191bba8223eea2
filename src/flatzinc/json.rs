//! FlatZinc JSON, as the same items that the text parser gives.
//!
//! Each value stays a piece of the source until it is needed, so that errors can point to it.

use std::fmt;

use serde::de::{Deserialize, Deserializer, MapAccess, Visitor};
use serde_json::value::RawValue;

use super::diagnostic::{Fault, Reading, fault, unexpected};
use super::limits::MAX_DEPTH;
use super::parser;
use super::syntax::{BaseType, Call, Declaration, Expr, ExprKind, Item, Text, Type};
use crate::model::{IntSet, Sense};

type Json<'a> = &'a RawValue;

/// An object's fields, in their order.
struct Fields<'a>(Vec<(Json<'a>, Json<'a>)>);

impl<'de> Deserialize<'de> for Fields<'de> {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        deserializer.deserialize_map(Self(Vec::new()))
    }
}

impl<'de> Visitor<'de> for Fields<'de> {
    type Value = Self;

    fn expecting(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str("an object")
    }

    fn visit_map<A: MapAccess<'de>>(mut self, mut map: A) -> Result<Self, A::Error> {
        while let Some(field) = map.next_entry()? {
            self.0.push(field);
        }
        Ok(self)
    }
}

struct Object<'a> {
    text: Text<'a>,
    fields: Vec<(Json<'a>, Json<'a>)>,
}

impl<'a> Object<'a> {
    fn get(&self, key: &str) -> Option<Json<'a>> {
        self.fields.iter().find(|field| field.0.get().trim_matches('"') == key).map(|field| field.1)
    }

    fn require(&self, key: &str) -> Reading<'a, Json<'a>> {
        self.get(key).map_or_else(|| fault(self.text, format!("this object has no \"{key}\"")), Ok)
    }

    /// The expressions in a list that may be missing.
    fn exprs(&self, key: &str, depth: usize) -> Reading<'a, Vec<Expr<'a>>> {
        self.get(key).map_or(Ok(Vec::new()), list)?.into_iter().map(|item| expr(item, depth)).collect()
    }

    fn call(&self, depth: usize) -> Reading<'a, Call<'a>> {
        Ok(Call { name: name(self.require("id")?)?, args: self.exprs("args", depth)? })
    }
}

fn text(json: Json<'_>) -> Text<'_> {
    json.get().as_bytes()
}

fn expected<'a, T>(what: &str, json: Json<'a>) -> Reading<'a, T> {
    unexpected(what, text(json))
}

fn object(json: Json<'_>) -> Reading<'_, Object<'_>> {
    let fields = serde_json::from_str::<Fields>(json.get()).or_else(|_| expected("an object", json))?;
    Ok(Object { text: text(json), fields: fields.0 })
}

fn list(json: Json<'_>) -> Reading<'_, Vec<Json<'_>>> {
    serde_json::from_str(json.get()).or_else(|_| expected("a list", json))
}

fn name(json: Json<'_>) -> Reading<'_, Text<'_>> {
    if let [b'"', name @ .., b'"'] = text(json) { Ok(name) } else { expected("a name", json) }
}

fn expr(json: Json<'_>, depth: usize) -> Reading<'_, Expr<'_>> {
    let kind = match text(json) {
        _ if depth > MAX_DEPTH => return fault(&text(json)[..1], format!("this is nested more than {MAX_DEPTH} deep")),
        [b'"', ..] => return Ok(Expr { text: name(json)?, kind: ExprKind::Name }),
        [b'[', ..] => {
            ExprKind::Array(list(json)?.into_iter().map(|item| expr(item, depth + 1)).collect::<Reading<_>>()?)
        }
        [b'{', ..] => match object(json)? {
            object if object.get("string").is_some() => ExprKind::String,
            object => match object.get("set") {
                Some(ranges) => set(ranges)?,
                None => ExprKind::Call(Box::new(object.call(depth + 1)?)),
            },
        },
        b"null" => return expected("a value", json),
        literal => return parser::literal(literal),
    };
    Ok(Expr { text: text(json), kind })
}

/// A list of ranges.
fn set(json: Json<'_>) -> Reading<'_, ExprKind<'_>> {
    let (mut ints, mut floats) = (Vec::new(), Vec::new());
    for range in list(json)? {
        let [min, max] = list(range)?[..] else { return expected("two bounds", range) };
        match [expr(min, MAX_DEPTH)?.kind, expr(max, MAX_DEPTH)?.kind] {
            [ExprKind::Int(min), ExprKind::Int(max)] => ints.push((min, max)),
            [ExprKind::Int(min), ExprKind::Float(max)] => floats.push((min as f64, max)),
            [ExprKind::Float(min), ExprKind::Int(max)] => floats.push((min, max as f64)),
            [ExprKind::Float(min), ExprKind::Float(max)] => floats.push((min, max)),
            _ => return expected("two numbers", range),
        }
    }
    if floats.is_empty() {
        return Ok(ExprKind::Set(Box::new(IntSet::from_ranges(ints))));
    }
    floats.extend(ints.into_iter().map(|(min, max)| (min as f64, max as f64)));
    Ok(ExprKind::FloatSet(floats))
}

fn variable<'a>(key: Json<'a>, fields: &Object<'a>) -> Reading<'a, Item<'a>> {
    let type_name = fields.require("type")?;
    let base = match name(type_name)? {
        b"bool" => BaseType::Bool,
        b"int" => BaseType::Int,
        b"float" => BaseType::Float,
        b"set of int" => BaseType::Set,
        _ => return expected("a type", type_name),
    };
    let domain = fields.get("domain").map(|json| Ok(Expr { text: text(json), kind: set(json)? })).transpose()?;
    let mut annotations = fields.exprs("ann", 0)?;
    if ["introduced", "defined"].iter().any(|key| fields.get(key).is_some_and(|it| it.get() == "true")) {
        annotations.push(Expr { text: b"var_is_introduced", kind: ExprKind::Name });
    }
    let (element, value) =
        (Type { text: name(type_name)?, is_var: true, base, domain }, fields.get("rhs").map(|it| expr(it, 0)));
    Ok(Item::Declaration(Declaration {
        name: name(key)?,
        index_set: None,
        element,
        annotations,
        value: value.transpose()?,
    }))
}

fn solve<'a>(fields: &Object<'a>) -> Reading<'a, Item<'a>> {
    let method = fields.require("method")?;
    let sense = match name(method)? {
        b"satisfy" => None,
        b"minimize" => Some(Sense::Minimize),
        b"maximize" => Some(Sense::Maximize),
        _ => return expected("\"satisfy\", \"minimize\" or \"maximize\"", method),
    };
    let objective = sense.map(|sense| Ok((sense, expr(fields.require("objective")?, 0)?))).transpose()?;
    Ok(Item::Solve { keyword: text(method), objective, annotations: fields.exprs("ann", 0)? })
}

fn syntax_fault<'a>(source: Text<'a>, error: &serde_json::Error) -> Fault<'a> {
    let line_start: usize =
        source.split_inclusive(|&byte| byte == b'\n').take(error.line().saturating_sub(1)).map(<[u8]>::len).sum();
    let rest = &source[(line_start + error.column().saturating_sub(1)).min(source.len())..];
    let message = error.to_string();
    let cause =
        if error.is_eof() { "the file ends early" } else { message.split(" at line ").next().unwrap_or_default() };
    Fault { text: &rest[..rest.len().min(1)], message: format!("this is not valid JSON: {cause}") }
}

pub fn for_each_item<'a>(source: Text<'a>, mut take: impl FnMut(Item<'a>) -> Reading<'a, ()>) -> Reading<'a, ()> {
    let fields: Fields = serde_json::from_slice(source).map_err(|error| syntax_fault(source, &error))?;
    let root = Object { text: source.trim_ascii(), fields: fields.0 };
    let entries = |key| root.get(key).map_or(Ok(Vec::new()), |json| Ok(object(json)?.fields));
    for (key, json) in entries("variables")? {
        take(variable(key, &object(json)?)?)?;
    }
    for (key, json) in entries("arrays")? {
        let fields = object(json)?;
        take(Item::Array {
            name: name(key)?,
            items: expr(fields.require("a")?, 0)?,
            annotations: fields.exprs("ann", 0)?,
        })?;
    }
    for json in root.get("constraints").map_or(Ok(Vec::new()), list)? {
        let fields = object(json)?;
        let mut annotations = fields.exprs("ann", 0)?;
        if let Some(var) = fields.get("defines") {
            let call = Call { name: b"defines_var", args: vec![expr(var, 0)?] };
            annotations.push(Expr { text: text(var), kind: ExprKind::Call(Box::new(call)) });
        }
        take(Item::Constraint { call: fields.call(0)?, annotations })?;
    }
    root.exprs("output", 0)?.into_iter().try_for_each(|name| take(Item::Output(name)))?;
    take(solve(&object(root.require("solve")?)?)?)
}
