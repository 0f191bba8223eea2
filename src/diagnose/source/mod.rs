//! MiniZinc source with a guard on each constraint: `C` becomes `whittle_guard([...]) -> C`.
//!
//! The compiler then cannot fold a constraint into a domain, use it to simplify another, or fail on it. The guards go
//! inside `forall`, `/\`, `if` and `let`, so that each instance of a loop has its own. No line moves.

#[cfg(test)]
mod tests;
mod tokens;

use std::ops::Range;

use super::guarded::Guarded;
use super::origins::{Origin, Place, Subject};
use crate::model::Model;
use tokens::{Token, tokenize};

/// To be compiled with the rewritten files.
pub const GUARD_DEFINITIONS: &str = include_str!("guards.mzn");

/// The operators that bind less tightly than `/\`.
const LOOSE_OPERATORS: [&str; 5] = ["<->", "->", "<-", "\\/", "xor"];
/// Calls that stand for their argument.
const WRAPPERS: [&str; 3] = ["symmetry_breaking_constraint", "redundant_constraint", "implied_constraint"];

/// The names that a file includes, each with the span of its string.
pub fn includes(source: &str) -> Vec<(&str, Range<usize>)> {
    let tokens = tokenize(source).unwrap_or_default();
    let strings = tokens.windows(2).filter(|pair| pair[0].head == "include" && pair[1].is_string());
    strings.map(|pair| (pair[1].head.trim_matches('"'), pair[1].span.clone())).collect()
}

/// What gets a guard of its own.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Precision {
    /// Each part of a constraint item, in each round of its loops.
    Instances,
    /// Each constraint item as a whole.
    Items,
}

pub struct Rewriter {
    precision: Precision,
    places: Vec<Place>,
    /// By place: the variables of the loops around it.
    loops: Vec<Vec<String>>,
}

impl Rewriter {
    pub fn new(precision: Precision) -> Self {
        Self { precision, places: Vec::new(), loops: Vec::new() }
    }

    /// `None` if the source is not well-formed.
    pub fn rewrite(&mut self, file: &str, source: &str) -> Option<String> {
        let mut edits: Vec<(Range<usize>, String)> = Vec::new();
        let line_starts: Vec<usize> = source.match_indices('\n').map(|(at, _)| at + 1).collect();
        for item in tokenize(source)?.split(|token| token.head == ";") {
            let (name, expression) = match item {
                [keyword, ..] if keyword.head != "constraint" => continue,
                [_, colons, name, expression @ ..] if colons.head == "::" => (name.head, expression),
                [_, expression @ ..] => ("\"\"", expression),
                [] => continue,
            };
            let (mut parts, context) = (Parts::default(), Context { name, loops: Vec::new() });
            match self.precision {
                Precision::Instances => parts.split(expression, context),
                Precision::Items => parts.add(expression, context),
            }
            edits.extend(parts.assumes.into_iter().map(|span| (span, "forall".into())));
            let is_whole = parts.found.len() == 1;
            for (span, Context { name, loops }) in parts.found {
                let shown: String = loops.iter().map(|variable| format!(", show({variable})")).collect();
                let guard = format!("(whittle_guard([\"{}\", {name}{shown}]) -> (", self.places.len());
                edits.extend([(span.start..span.start, guard), (span.end..span.end, "))".into())]);
                let (start, text) =
                    if is_whole { (item[0].span.start, span_of(expression)?) } else { (span.start, span) };
                let line = line_starts.partition_point(|&it| it <= start) as u32 + 1;
                self.places.push(Place { file: file.into(), line, text: source[text].into() });
                self.loops.push(loops.into_iter().map(String::from).collect());
            }
        }
        edits.sort_by_key(|(span, _)| (span.start, span.end));
        let (mut text, mut copied) = (String::new(), 0);
        for (span, replacement) in edits {
            text.extend([&source[copied..span.start], &replacement]);
            copied = span.end;
        }
        Some(text + &source[copied..])
    }

    /// `model` is what MiniZinc made of the rewritten files. `None` if it has assumptions other than the guards.
    pub fn into_subject(self, model: Model) -> Option<Subject> {
        let origin = |label: &str| {
            let mut fields = label.split('\t');
            let place: usize = fields.next()?.parse().ok()?;
            let name = fields.next().filter(|name| !name.is_empty()).map(String::from);
            // A loop over variables has no value to show.
            let indices = self.loops.get(place)?.iter().zip(fields).filter(|(_, it)| !it.contains("X_INTRODUCED_"));
            Some(Origin { place, name, indices: indices.map(|(it, value)| (it.clone(), value.into())).collect() })
        };
        let origins = model.assumptions.iter().map(|it| origin(&it.name)).collect::<Option<_>>()?;
        Some(Subject { guarded: Guarded::by_assumptions(model), places: self.places, origins })
    }
}

fn span_of(tokens: &[Token]) -> Option<Range<usize>> {
    Some(tokens.first()?.span.start..tokens.last()?.span.end)
}

#[derive(Clone)]
struct Context<'a> {
    /// A string literal.
    name: &'a str,
    loops: Vec<&'a str>,
}

/// The parts of one constraint item, which holds exactly if they all do.
#[derive(Default)]
struct Parts<'a> {
    found: Vec<(Range<usize>, Context<'a>)>,
    /// Calls of `assume`, whose conditions become ordinary parts.
    assumes: Vec<Range<usize>>,
}

impl<'a> Parts<'a> {
    fn add(&mut self, expression: &[Token<'a>], context: Context<'a>) {
        if let [call, _] = expression
            && call.head == "assume"
        {
            self.assumes.push(call.span.clone());
        }
        self.found.extend(span_of(expression).map(|span| (span, context)));
    }

    fn split(&mut self, expression: &[Token<'a>], mut context: Context<'a>) {
        // A `let` reaches to the end.
        let outer = &expression[..expression.iter().position(|it| it.head == "let").unwrap_or(expression.len())];
        if outer.iter().any(may_bind_loosely) {
            return self.add(expression, context);
        }
        if let Some(last) = outer.iter().rposition(|token| token.head == "/\\") {
            outer[..last].split(|token| token.head == "/\\").for_each(|conjunct| self.split(conjunct, context.clone()));
            return self.split(&expression[last + 1..], context);
        }
        let bare =
            if outer.len() == expression.len() { strip_annotations(expression, &mut context) } else { expression };
        match bare {
            [group] if group.head == "(" => self.split(&group.inside, context),
            [choice] if choice.head == "if" => {
                for branch in choice.inside.split(|token| token.head == "elseif") {
                    let results = branch.split(|token| matches!(token.head, "then" | "else")).skip(1);
                    results.for_each(|result| self.split(result, context.clone()));
                }
            }
            [keyword, items, _, body @ ..] if keyword.head == "let" && !constrains(&items.inside) => {
                self.split(body, context)
            }
            [call, argument] if WRAPPERS.contains(&call.head) && argument.head == "(" => {
                self.split(&argument.inside, context)
            }
            [call, generators, body] if call.head == "forall" && body.head == "(" => {
                context.loops.extend(loop_variables(&generators.inside));
                self.split(&body.inside, context);
            }
            [call, argument]
                if matches!(call.head, "forall" | "assume")
                    && let [list] = &argument.inside[..]
                    && list.head == "["
                    && !list.inside.iter().any(|token| token.head == ":")
                    && list.inside.first().is_none_or(|token| token.head != "|") =>
            {
                self.assumes.extend((call.head == "assume").then(|| call.span.clone()));
                let (elements, generators) =
                    list.inside.split_at(list.inside.iter().position(|it| it.head == "|").unwrap_or(list.inside.len()));
                context.loops.extend(loop_variables(generators.get(1..).unwrap_or_default()));
                elements.split(|token| token.head == ",").for_each(|element| self.split(element, context.clone()));
            }
            _ => self.add(expression, context),
        }
    }
}

/// Whether it could bind less tightly than `/\`, as some operators in Unicode do.
fn may_bind_loosely(token: &Token) -> bool {
    LOOSE_OPERATORS.contains(&token.head) || !token.head.is_ascii() && !token.is_string()
}

/// The expression without the annotations at its end. One that is a string becomes the name.
fn strip_annotations<'t, 'a>(mut expression: &'t [Token<'a>], context: &mut Context<'a>) -> &'t [Token<'a>] {
    loop {
        let (rest, name) = match expression {
            [rest @ .., colons, annotation] if colons.head == "::" => (rest, Some(annotation)),
            [rest @ .., colons, call, argument] if colons.head == "::" && argument.head == "(" => {
                (rest, argument.inside.first().filter(|_| call.head.ends_with("_name") && argument.inside.len() == 1))
            }
            _ => return expression,
        };
        expression = rest;
        context.name = name.filter(|name| name.is_string()).map_or(context.name, |name| name.head);
    }
}

/// Whether the items of a `let` could fail by themselves, as a variable's domain or definition can.
fn constrains(items: &[Token]) -> bool {
    items.iter().any(|token| matches!(token.head, "var" | "any" | "constraint"))
}

/// In `i, j in S where i < j, k = f(i)`, these are `i` and `j`.
fn loop_variables<'a>(generators: &[Token<'a>]) -> impl Iterator<Item = &'a str> {
    generators.split(|token| token.head == ",").filter_map(|generator| match generator {
        [name] if name.is_name() => Some(name.head),
        [name, keyword, ..] if name.is_name() && keyword.head == "in" => Some(name.head),
        _ => None,
    })
}
