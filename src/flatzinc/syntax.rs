//! One FlatZinc item as it is written. No tree of the whole file is ever built.

use crate::model::{IntSet, Sense};

/// A piece of the source.
pub type Text<'a> = &'a [u8];

#[derive(Debug)]
pub struct Expr<'a> {
    pub text: Text<'a>,
    pub kind: ExprKind<'a>,
}

#[derive(Debug)]
pub enum ExprKind<'a> {
    Bool(bool),
    Int(i64),
    Float(f64),
    /// Kept apart from other sets, as the ends of an empty index range matter.
    Range(i64, i64),
    Set(Box<IntSet>),
    FloatSet(Vec<(f64, f64)>),
    String,
    Name,
    Access(Text<'a>, i64),
    Array(Vec<Expr<'a>>),
    Call(Box<Call<'a>>),
}

#[derive(Debug)]
pub struct Call<'a> {
    pub name: Text<'a>,
    pub args: Vec<Expr<'a>>,
}

impl<'a> Expr<'a> {
    /// The name and arguments of an annotation.
    pub fn as_call(&self) -> (Text<'a>, &[Expr<'a>]) {
        match &self.kind {
            ExprKind::Call(call) => (call.name, &call.args),
            _ => (self.text, &[]),
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum BaseType {
    Bool,
    Int,
    Float,
    Set,
}

#[derive(Debug)]
pub struct Type<'a> {
    pub text: Text<'a>,
    pub is_var: bool,
    pub base: BaseType,
    /// The allowed values, or for a set the allowed members.
    pub domain: Option<Expr<'a>>,
}

#[derive(Debug)]
pub struct Declaration<'a> {
    pub name: Text<'a>,
    /// For an array: its index set.
    pub index_set: Option<Expr<'a>>,
    pub element: Type<'a>,
    pub annotations: Vec<Expr<'a>>,
    pub value: Option<Expr<'a>>,
}

#[derive(Debug)]
pub enum Item<'a> {
    /// Declares a constraint that MiniZinc left to the solver; only its uses matter.
    Predicate,
    Declaration(Declaration<'a>),
    /// In JSON, an array has no declared type.
    Array {
        name: Text<'a>,
        items: Expr<'a>,
        annotations: Vec<Expr<'a>>,
    },
    /// In JSON, outputs are listed by name.
    Output(Expr<'a>),
    Constraint {
        call: Call<'a>,
        annotations: Vec<Expr<'a>>,
    },
    Solve {
        keyword: Text<'a>,
        objective: Option<(Sense, Expr<'a>)>,
        annotations: Vec<Expr<'a>>,
    },
}
