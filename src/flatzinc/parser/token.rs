//! Blanks, names, numbers and strings.

use nom::branch::alt;
use nom::bytes::complete::{tag, take_while};
use nom::character::complete::{char, digit1, hex_digit1, oct_digit1, one_of};
use nom::combinator::{opt, recognize};
use nom::error::{ErrorKind, ParseError};
use nom::sequence::preceded;
use nom::{IResult, Parser};

use crate::flatzinc::diagnostic::{Fault, quoted};
use crate::flatzinc::syntax::Text;

pub type Parsed<'a, T> = IResult<Text<'a>, T, SyntaxError<'a>>;

pub enum SyntaxError<'a> {
    Expected {
        rest: Text<'a>,
        what: &'static str,
    },
    ExpectedSymbol {
        rest: Text<'a>,
        symbol: &'static str,
    },
    /// Well-formed text that is refused; the cause continues a sentence that begins with the text.
    Refused {
        text: Text<'a>,
        cause: &'static str,
    },
}

impl<'a> ParseError<Text<'a>> for SyntaxError<'a> {
    fn from_error_kind(rest: Text<'a>, _: ErrorKind) -> Self {
        Self::Expected { rest, what: "a value" }
    }

    fn append(_: Text<'a>, _: ErrorKind, other: Self) -> Self {
        other
    }
}

impl<'a> SyntaxError<'a> {
    pub fn into_fault(self) -> Fault<'a> {
        let (rest, wanted) = match self {
            Self::Refused { text, cause } => return Fault { text, message: format!("{} {cause}", quoted(text)) },
            Self::Expected { rest, what } => (rest, what.to_owned()),
            Self::ExpectedSymbol { rest, symbol } => (rest, format!("`{symbol}`")),
        };
        let next = blank(rest);
        if next.is_empty() {
            return Fault { text: &rest[..0], message: format!("the file ends where {wanted} should follow") };
        }
        let text = &next[..next.iter().take_while(|&&byte| is_name_byte(byte) || !byte.is_ascii()).count().max(1)];
        // Text that is pasted from a page or a terminal has such characters.
        let found = match String::from_utf8_lossy(text).chars().next() {
            Some(it) if it.is_whitespace() || it.is_control() => {
                format!("the invisible character U+{:04X}", u32::from(it))
            }
            _ => quoted(text),
        };
        Fault { text, message: format!("expected {wanted}, found {found}") }
    }
}

pub fn expected<'a, T>(rest: Text<'a>, what: &'static str) -> Parsed<'a, T> {
    Err(nom::Err::Error(SyntaxError::Expected { rest, what }))
}

pub fn refused<'a, T>(text: Text<'a>, cause: &'static str) -> Parsed<'a, T> {
    Err(nom::Err::Failure(SyntaxError::Refused { text, cause }))
}

/// Skips white space and comments.
#[inline]
pub fn blank(mut input: Text<'_>) -> Text<'_> {
    loop {
        input = match input {
            [b' ' | b'\n' | b'\t' | b'\r', rest @ ..] => rest,
            [b'%', rest @ ..] => &rest[rest.iter().position(|&byte| byte == b'\n').unwrap_or(rest.len())..],
            [b'/', b'*', rest @ ..] => {
                &rest[rest.windows(2).position(|it| it == b"*/").map_or(rest.len(), |at| at + 2)..]
            }
            _ => return input,
        }
    }
}

/// Takes the symbol if it comes next, and says whether it did.
#[inline(always)]
pub fn optional<'a>(symbol: &'static str, input: Text<'a>) -> (Text<'a>, bool) {
    blank(input).strip_prefix(symbol.as_bytes()).map_or((input, false), |rest| (rest, true))
}

#[inline(always)]
pub fn symbol<'a>(symbol: &'static str) -> impl Fn(Text<'a>) -> Parsed<'a, ()> {
    move |input| match optional(symbol, input) {
        (rest, true) => Ok((rest, ())),
        (rest, false) => Err(nom::Err::Error(SyntaxError::ExpectedSymbol { rest, symbol })),
    }
}

#[inline(always)]
pub fn keyword<'a>(word: &'static str) -> impl Fn(Text<'a>) -> Parsed<'a, ()> {
    move |input| match optional(word, input) {
        (rest, true) if !rest.first().is_some_and(|&byte| is_name_byte(byte)) => Ok((rest, ())),
        _ => Err(nom::Err::Error(SyntaxError::ExpectedSymbol { rest: input, symbol: word })),
    }
}

#[inline(always)]
fn is_name_byte(byte: u8) -> bool {
    byte.is_ascii_alphanumeric() || byte == b'_'
}

#[inline]
pub fn name(input: Text<'_>) -> Parsed<'_, Text<'_>> {
    let start = blank(input);
    match start.first() {
        Some(b'a'..=b'z' | b'A'..=b'Z' | b'_') => take_while(is_name_byte)(start),
        _ => expected(input, "a name"),
    }
}

#[derive(Clone, Copy)]
pub enum Number {
    Int(i64),
    Float(f64),
    /// Only the end of a range can be infinite.
    Infinite {
        negative: bool,
    },
}

#[inline]
pub fn number(input: Text<'_>) -> Parsed<'_, Number> {
    let input = blank(input);
    let (unsigned, sign) = opt(one_of("-+")).parse(input)?;
    let negative = sign == Some('-');
    if let Ok((rest, ())) = keyword("infinity")(unsigned) {
        return Ok((rest, Number::Infinite { negative }));
    }
    let (rest, (digits, radix)) = alt((
        preceded(tag("0x"), hex_digit1).map(|digits| (digits, 16)),
        preceded(tag("0o"), oct_digit1).map(|digits| (digits, 8)),
        digit1.map(|digits| (digits, 10)),
    ))
    .parse(unsigned)?;
    if radix == 10 && matches!(rest, [b'.', b'0'..=b'9', ..] | [b'e' | b'E', b'0'..=b'9' | b'+' | b'-', ..]) {
        return float(input);
    }
    let value = digits.iter().try_fold(0_i64, |value, &digit| {
        let digit = i64::from(char::from(digit).to_digit(radix)?);
        value.checked_mul(radix.into())?.checked_add(if negative { -digit } else { digit })
    });
    match value {
        Some(value) => Ok((rest, Number::Int(value))),
        None => refused(&input[..input.len() - rest.len()], "does not fit in a 64-bit integer"),
    }
}

fn float(input: Text<'_>) -> Parsed<'_, Number> {
    let sign = || opt(one_of("-+"));
    let (rest, text) =
        recognize((sign(), digit1, opt((char('.'), digit1)), opt((one_of("eE"), sign(), digit1)))).parse(input)?;
    match str::from_utf8(text).ok().and_then(|text| text.parse::<f64>().ok()).filter(|value| value.is_finite()) {
        Some(value) => Ok((rest, Number::Float(value))),
        None => refused(text, "does not fit in a 64-bit float"),
    }
}

/// A string with its quotes.
pub fn string(input: Text<'_>) -> Parsed<'_, ()> {
    let mut rest = char('"')(input)?.0;
    loop {
        rest = match rest {
            [b'"', rest @ ..] => return Ok((rest, ())),
            [] | [b'\n', ..] => return refused(&input[..input.len() - rest.len()], "has no closing quote"),
            [b'\\', _, rest @ ..] | [_, rest @ ..] => rest,
        }
    }
}
