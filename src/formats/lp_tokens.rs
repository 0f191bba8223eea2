//! The words of an LP file.

use super::program::number;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Comparison {
    AtMost,
    AtLeast,
    Equal,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Kind {
    Name,
    Number(f64),
    Sign(f64),
    Compare(Comparison),
    Colon,
    Arrow,
    /// Part of a product or a square.
    Quadratic,
    End,
}

#[derive(Clone, Copy)]
pub struct Token<'a> {
    pub kind: Kind,
    pub text: &'a str,
    pub line: u32,
    pub begins_line: bool,
}

impl Token<'_> {
    pub fn is(&self, word: &str) -> bool {
        self.text.eq_ignore_ascii_case(word)
    }
}

/// A copy looks ahead.
#[derive(Clone)]
pub struct Tokens<'a> {
    pub next: Token<'a>,
    rest: &'a str,
}

impl<'a> Tokens<'a> {
    pub fn new(source: &'a str) -> Self {
        let mut this =
            Self { next: Token { kind: Kind::End, text: &source[..0], line: 1, begins_line: true }, rest: source };
        this.take();
        this.next.begins_line = true;
        this
    }

    pub fn after_next(&self) -> Token<'a> {
        let mut ahead = self.clone();
        ahead.take();
        ahead.next
    }

    pub fn take_if(&mut self, kind: Kind) -> bool {
        (self.next.kind == kind).then(|| self.take()).is_some()
    }

    pub fn take(&mut self) -> Token<'a> {
        let start = without_blanks(self.rest);
        let lines = self.rest[..self.rest.len() - start.len()].matches('\n').count() as u32;
        let (kind, length) = scan(start);
        let text;
        (text, self.rest) = start.split_at(length);
        let next = Token { kind, text, line: self.next.line.saturating_add(lines), begins_line: lines > 0 };
        std::mem::replace(&mut self.next, next)
    }
}

fn without_blanks(mut text: &str) -> &str {
    loop {
        text = text.trim_start();
        let end = if text.starts_with('\\') {
            "\n"
        } else if text.starts_with("/*") {
            "*/"
        } else {
            return text;
        };
        text = text.split_once(end).map_or(&text[text.len()..], |it| it.1);
    }
}

fn scan(text: &str) -> (Kind, usize) {
    match text.as_bytes() {
        [] => (Kind::End, 0),
        [b'<', b'=', ..] | [b'=', b'<', ..] => (Kind::Compare(Comparison::AtMost), 2),
        [b'>', b'=', ..] | [b'=', b'>', ..] => (Kind::Compare(Comparison::AtLeast), 2),
        [b'=', b'=', ..] => (Kind::Compare(Comparison::Equal), 2),
        [b'-', b'>', ..] => (Kind::Arrow, 2),
        [b'<', ..] => (Kind::Compare(Comparison::AtMost), 1),
        [b'>', ..] => (Kind::Compare(Comparison::AtLeast), 1),
        [b'=', ..] => (Kind::Compare(Comparison::Equal), 1),
        [b'+', ..] => (Kind::Sign(1.0), 1),
        [b'-', ..] => (Kind::Sign(-1.0), 1),
        [b':', ..] => (Kind::Colon, 1),
        [b'[' | b'^' | b'*', ..] => (Kind::Quadratic, 1),
        [b'0'..=b'9', ..] | [b'.', b'0'..=b'9', ..] => {
            let length = number_length(text.as_bytes());
            let is_label = text[name_length(text)..].starts_with(':');
            match number(&text[..length]) {
                Ok(value) if !is_label => (Kind::Number(value), length),
                _ => (Kind::Name, name_length(text)),
            }
        }
        _ => {
            let word = &text[..name_length(text)];
            let is_infinity = ["inf", "infinity"].iter().any(|it| it.eq_ignore_ascii_case(word));
            (if is_infinity { Kind::Number(f64::INFINITY) } else { Kind::Name }, word.len())
        }
    }
}

/// A name may follow with no space between, as in `3x`.
fn number_length(text: &[u8]) -> usize {
    let mantissa = text.iter().take_while(|it| matches!(it, b'0'..=b'9' | b'.')).count();
    let exponent = match text[mantissa..] {
        [b'e' | b'E', b'0'..=b'9', ..] => mantissa + 1,
        [b'e' | b'E', b'+' | b'-', b'0'..=b'9', ..] => mantissa + 2,
        _ => return mantissa,
    };
    exponent + text[exponent..].iter().take_while(|it| it.is_ascii_digit()).count()
}

/// Between brackets, only a space ends a name: `x[-1]` is one.
fn name_length(text: &str) -> usize {
    let mut depth = 0_usize;
    let ends_name = |letter: char| {
        depth = (depth + usize::from("[(".contains(letter))).saturating_sub("])".contains(letter).into());
        letter.is_whitespace() || depth == 0 && "+-<>=:^*\\".contains(letter)
    };
    text.find(ends_name).unwrap_or(text.len())
}
