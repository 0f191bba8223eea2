//! The LP format of CPLEX, as Gurobi, SCIP, HiGHS, GLPK and the modelling tools write it too.

use super::lp_tokens::{Comparison, Kind, Token, Tokens};
use super::program::{OrderedSet, Program, Row, as_bound, ends_early, finite, refuse, sense_named};
use crate::flatzinc::{Reading, fault, unexpected};
use crate::lp::Terms;

#[derive(Clone, Copy, PartialEq)]
enum Section {
    Constraints,
    Bounds,
    Integers,
    Binaries,
    SemiContinuous,
    Sets,
    End,
    Unsupported(&'static str),
}

/// Longer headings stand before those that they begin with.
const HEADINGS: &[(&[&str], Section)] = &[
    (&["subject to", "such that", "st", "s.t.", "st.", "lazy constraints", "user cuts"], Section::Constraints),
    (&["general constraints", "gencons", "pwlobj", "pwl"], Section::Unsupported("general constraints")),
    (&["bounds", "bound"], Section::Bounds),
    (&["generals", "general", "gen", "integers", "integer"], Section::Integers),
    (&["binaries", "binary", "bin"], Section::Binaries),
    (&["semi - continuous", "semis", "semi"], Section::SemiContinuous),
    (&["sos"], Section::Sets),
    (&["end"], Section::End),
];

struct Reader<'a> {
    tokens: Tokens<'a>,
    program: Program<'a>,
    indicators: Vec<(usize, &'a str)>,
}

pub fn read(source: &str) -> Reading<'_, Program<'_>> {
    let mut reader = Reader { tokens: Tokens::new(source), program: Program::default(), indicators: Vec::new() };
    reader.objective()?;
    let mut section = None;
    loop {
        let next = reader.tokens.next;
        match (reader.heading(), section) {
            (Some((Section::End, _)), _) => break,
            (Some((Section::Unsupported(what), _)), _) => return refuse(what, next.text),
            (Some((heading, rest)), _) => (section, reader.tokens) = (Some(heading), rest),
            _ if next.kind == Kind::End => return ends_early("End", source),
            (_, None) => return reader.expected("`+`, `-` or `Subject To`"),
            (_, Some(Section::Constraints)) => reader.constraint()?,
            (_, Some(Section::Bounds)) => reader.bound()?,
            (_, Some(Section::Sets)) => reader.ordered_set()?,
            (_, Some(list)) => reader.listed_column(list)?,
        }
    }
    reader.indicators.iter().try_for_each(|&(column, name)| reader.program.require_binary(column, name))?;
    Ok(reader.program)
}

/// Narrows `sides` by the comparison of what they enclose with a value.
fn confine(sides: &mut (f64, f64), comparison: Comparison, value: f64) {
    *sides = match comparison {
        Comparison::AtMost => (sides.0, value),
        Comparison::AtLeast => (value, sides.1),
        Comparison::Equal => (value, value),
    }
}

fn mirrored(comparison: Comparison) -> Comparison {
    match comparison {
        Comparison::AtMost => Comparison::AtLeast,
        Comparison::AtLeast => Comparison::AtMost,
        Comparison::Equal => Comparison::Equal,
    }
}

impl<'a> Reader<'a> {
    fn expected<T>(&self, wanted: &str) -> Reading<'a, T> {
        match self.tokens.next {
            Token { kind: Kind::End, text, .. } => {
                fault(text.as_bytes(), format!("the file ends where {wanted} should follow"))
            }
            Token { kind: Kind::Quadratic, text, .. } => refuse("quadratic terms", text),
            Token { text, .. } => unexpected(wanted, text.as_bytes()),
        }
    }

    /// The section that begins here, and the tokens after its heading. A variable or a row may have such a name too.
    fn heading(&self) -> Option<(Section, Tokens<'a>)> {
        let first = Some(self.tokens.next).filter(|it| it.begins_line && it.kind == Kind::Name)?;
        let spellings = HEADINGS.iter().flat_map(|(spellings, section)| spellings.iter().map(move |it| (it, *section)));
        let mut likely = spellings.filter(|it| it.0.split(' ').next().is_some_and(|word| first.is(word)));
        let (section, mut rest) = likely.find_map(|(spelling, section)| {
            let mut rest = self.tokens.clone();
            spelling.split(' ').all(|word| rest.take().is(word)).then_some((section, rest))
        })?;
        if first.is("subject") {
            rest.take_if(Kind::Colon);
        }
        let is_operand = matches!(rest.next.kind, Kind::Colon | Kind::Compare(_)) || rest.next.is("free");
        let is_term = matches!(rest.next.kind, Kind::Sign(_)) && section != Section::Constraints;
        (rest.next.begins_line || !is_operand && !is_term).then_some((section, rest))
    }

    fn label(&mut self) -> Option<&'a str> {
        let is_label = self.tokens.next.kind == Kind::Name && self.tokens.after_next().kind == Kind::Colon;
        is_label.then(|| [self.tokens.take(), self.tokens.take()][0].text)
    }

    fn is_at_variable(&self) -> bool {
        let next = self.tokens.next;
        let is_label = || next.begins_line && self.tokens.after_next().kind == Kind::Colon;
        next.kind == Kind::Name && self.heading().is_none() && !is_label()
    }

    fn variable(&mut self) -> Reading<'a, usize> {
        if self.tokens.next.kind != Kind::Name {
            return self.expected("a variable");
        }
        Ok(self.program.column(self.tokens.take().text))
    }

    fn sign(&mut self) -> Option<f64> {
        let mut product = None;
        while let Kind::Sign(sign) = self.tokens.next.kind {
            product = Some(sign * product.unwrap_or(1.0));
            self.tokens.take();
        }
        product
    }

    fn number(&mut self) -> Reading<'a, f64> {
        let sign = self.sign().unwrap_or(1.0);
        let Kind::Number(value) = self.tokens.next.kind else { return self.expected("a number") };
        self.tokens.take();
        Ok(as_bound(sign * value))
    }

    fn comparison(&mut self) -> Reading<'a, Comparison> {
        let Kind::Compare(comparison) = self.tokens.next.kind else { return self.expected("`<=`, `>=` or `=`") };
        self.tokens.take();
        Ok(comparison)
    }

    /// The terms and the constant.
    fn sum(&mut self) -> Reading<'a, (Terms, f64)> {
        let (mut terms, mut constant, mut is_first) = (Terms::new(), 0.0, true);
        loop {
            let (sign, token) = (self.sign(), self.tokens.next);
            let factor = match token.kind {
                Kind::Quadratic => return self.expected("a term"),
                _ if sign.is_none() && !is_first => return Ok((terms, constant)),
                Kind::Number(value) => Some(finite(value, self.tokens.take().text)?),
                _ => None,
            };
            let value = sign.unwrap_or(1.0) * factor.unwrap_or(1.0);
            match (self.is_at_variable(), factor, sign) {
                (true, ..) => terms.push((value, self.variable()?)),
                (_, Some(_), _) => constant += value,
                (.., Some(_)) => return self.expected("a term"),
                _ => {}
            }
            is_first = false;
        }
    }

    fn objective(&mut self) -> Reading<'a, ()> {
        let (first, second) = (self.tokens.next, self.tokens.after_next());
        self.program.sense = sense_named(first.text);
        if self.program.sense.is_none() {
            return self.expected("`Minimize` or `Maximize`");
        } else if second.kind == Kind::Colon {
            return fault(first.text.as_bytes(), "this is the LP format of lp_solve; have it write MPS, with `-wfmps`");
        } else if second.is("multi") && !second.begins_line {
            return refuse("several objectives", second.text);
        }
        self.tokens.take();
        if self.heading().is_none() {
            self.label();
        }
        (self.program.costs, self.program.constant) = self.sum()?;
        Ok(())
    }

    /// Reads ahead, and stays where it was unless that succeeds.
    fn attempt<T>(&mut self, read: impl FnOnce(&mut Self) -> Option<T>) -> Option<T> {
        let before = self.tokens.clone();
        read(self).or_else(|| {
            self.tokens = before;
            None
        })
    }

    /// `b = 1 ->`
    fn indicator(&mut self) -> Option<(usize, bool)> {
        let [name, equals, value, arrow] = [(); 4].map(|()| self.tokens.take());
        let kinds = [Kind::Name, Kind::Compare(Comparison::Equal), Kind::Arrow];
        ([name.kind, equals.kind, arrow.kind] == kinds && matches!(value.kind, Kind::Number(0.0 | 1.0)))
            .then_some(())?;
        let column = self.program.column(name.text);
        self.indicators.push((column, name.text));
        Some((column, value.kind == Kind::Number(1.0)))
    }

    /// What stands between one or two sides, which then narrow `sides`.
    fn between<T>(
        &mut self,
        sides: impl FnOnce(&Self, &T) -> (f64, f64),
        inner: impl FnOnce(&mut Self) -> Reading<'a, T>,
    ) -> Reading<'a, (T, (f64, f64))> {
        let start = self.tokens.clone();
        self.sign();
        let kinds = (self.tokens.next.kind, self.tokens.after_next().kind);
        self.tokens = start;
        let leading =
            matches!(kinds, (Kind::Number(_), Kind::Compare(_))).then(|| Ok((self.number()?, self.comparison()?)));
        let (leading, inner) = (leading.transpose()?, inner(self)?);
        let mut sides = sides(self, &inner);
        leading.iter().for_each(|&(value, comparison)| confine(&mut sides, mirrored(comparison), value));
        if leading.is_none() || matches!(self.tokens.next.kind, Kind::Compare(_)) {
            confine(&mut sides, self.comparison()?, self.number()?);
        }
        Ok((inner, sides))
    }

    fn constraint(&mut self) -> Reading<'a, ()> {
        let (line, name) = (self.tokens.next.line, self.label().unwrap_or_default());
        let indicator = self.attempt(Self::indicator);
        let ((terms, constant), (lower, upper)) = self.between(|_, _| (f64::NEG_INFINITY, f64::INFINITY), Self::sum)?;
        // `x <= 3 y` would otherwise pass as a row, and the start of another.
        if !self.tokens.next.begins_line
            && self.tokens.after_next().kind != Kind::Colon
            && self.tokens.next.kind != Kind::End
        {
            return self.expected("the end of the line after the right side");
        }
        self.program.rows.push(Row { name, line, terms, lower: lower - constant, upper: upper - constant, indicator });
        Ok(())
    }

    fn bound(&mut self) -> Reading<'a, ()> {
        let (column, sides) = if self.tokens.after_next().is("free") && !self.tokens.after_next().begins_line {
            let column = self.variable()?;
            self.tokens.take();
            (column, (f64::NEG_INFINITY, f64::INFINITY))
        } else {
            let known = |this: &Self, &it: &usize| (this.program.columns[it].lower, this.program.columns[it].upper);
            self.between(known, Self::variable)?
        };
        let column = &mut self.program.columns[column];
        (column.lower, column.upper) = sides;
        Ok(())
    }

    fn listed_column(&mut self, list: Section) -> Reading<'a, ()> {
        let (line, column) = (self.tokens.next.line, self.variable()?);
        let column = &mut self.program.columns[column];
        match list {
            Section::SemiContinuous => column.semi_continuous = Some(line),
            Section::Integers => column.is_integer = true,
            _ => (column.is_integer, column.lower, column.upper) = (true, column.lower.max(0.0), column.upper.min(1.0)),
        }
        Ok(())
    }

    /// `S1::` or `S2::`
    fn set_width(&mut self) -> Option<usize> {
        let [kind, first, second] = [(); 3].map(|()| self.tokens.take());
        let width = ["S1", "S2"].iter().position(|it| kind.is(it))? + 1;
        ([first.kind, second.kind] == [Kind::Colon; 2]).then_some(width)
    }

    /// `x:1`
    fn member(&mut self) -> Option<(f64, usize)> {
        let (name, weight) = (self.label()?, self.number().ok()?);
        Some((weight, self.program.column(name)))
    }

    fn ordered_set(&mut self) -> Reading<'a, ()> {
        let (line, unnamed) = (self.tokens.next.line, self.attempt(Self::set_width));
        let name = if unnamed.is_some() { "" } else { self.label().unwrap_or_default() };
        let Some(width) = unnamed.or_else(|| self.attempt(Self::set_width)) else {
            return self.expected("`S1::` or `S2::`");
        };
        let weights = std::iter::from_fn(|| self.attempt(Self::member)).collect();
        self.program.sets.push(OrderedSet { name, line, width, weights });
        Ok(())
    }
}
