//! A constraint item, split into the conjuncts that each get a guard.

use std::ops::Range;

use super::tokens::{Token, span_of};

/// The operators that bind less tightly than `/\`.
const LOOSE_OPERATORS: [&str; 5] = ["<->", "->", "<-", "\\/", "xor"];
/// Calls that stand for their argument.
const WRAPPERS: [&str; 3] = ["symmetry_breaking_constraint", "redundant_constraint", "implied_constraint"];

#[derive(Clone)]
pub struct Context<'a> {
    /// A string literal.
    pub name: &'a str,
    pub loops: Vec<&'a str>,
}

/// The parts of one constraint item, which holds exactly if they all do.
#[derive(Default)]
pub struct Parts<'a> {
    pub found: Vec<(Range<usize>, Context<'a>)>,
    /// Calls of `assume`, whose conditions become ordinary parts.
    pub assumes: Vec<Range<usize>>,
}

impl<'a> Parts<'a> {
    pub fn add(&mut self, expression: &[Token<'a>], context: Context<'a>) {
        if let [call, _] = expression
            && call.head == "assume"
        {
            self.assumes.push(call.span.clone());
        }
        self.found.extend(span_of(expression).map(|span| (span, context)));
    }

    pub fn split(&mut self, expression: &[Token<'a>], mut context: Context<'a>) {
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
