//! Errors and warnings that point into the source.

use std::fmt;

use super::syntax::Text;

/// The longest stretch of a line to quote on either side of the fault.
const CONTEXT: usize = 40;
/// The longest stretch to show of a line that is at fault as a whole.
const EXCERPT: usize = 200;

/// A message about a piece of the source, before its line is known.
#[derive(Debug)]
pub struct Fault<'a> {
    pub text: Text<'a>,
    pub message: String,
}

pub type Reading<'a, T> = Result<T, Fault<'a>>;

pub fn fault<'a, T>(text: Text<'a>, message: impl Into<String>) -> Reading<'a, T> {
    Err(Fault { text, message: message.into() })
}

pub fn unexpected<'a, T>(wanted: &str, text: Text<'a>) -> Reading<'a, T> {
    fault(text, format!("expected {wanted}, found {}", quoted(text)))
}

/// The text, cut short enough for a message.
pub fn quoted(text: Text) -> String {
    let line = text.split(|&byte| byte == b'\n').next().unwrap_or_default();
    let shown = &line[..line.len().min(CONTEXT)];
    format!("`{}{}`", printable(shown), if shown.len() < text.len() { "..." } else { "" })
}

fn printable(text: Text) -> String {
    String::from_utf8_lossy(text).chars().map(|it| if it.is_control() { ' ' } else { it }).collect()
}

/// A line of the source, cut short enough to show.
pub fn excerpt(source: &[u8], line: u32) -> String {
    let text = source.split(|&byte| byte == b'\n').nth(line as usize - 1).unwrap_or_default().trim_ascii();
    printable(&text[..text.len().min(EXCERPT)]) + if text.len() > EXCERPT { "..." } else { "" }
}

/// Finds the lines of pieces of the source, which come in their order.
pub struct Lines<'a> {
    rest: Text<'a>,
    line: u32,
}

impl<'a> Lines<'a> {
    pub fn new(source: Text<'a>) -> Self {
        Self { rest: source, line: 1 }
    }

    pub fn line_of(&mut self, text: Text) -> u32 {
        let passed;
        (passed, self.rest) = self.rest.split_at(offset_in(self.rest, text));
        self.line = self.line.saturating_add(passed.iter().filter(|&&byte| byte == b'\n').count() as u32);
        self.line
    }
}

/// Where a piece of `source` begins.
fn offset_in(source: &[u8], text: Text) -> usize {
    (text.as_ptr() as usize).saturating_sub(source.as_ptr() as usize).min(source.len())
}

/// A message with its place in the source. It displays as the message and the marked text.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Diagnostic {
    pub line: usize,
    pub column: usize,
    pub message: String,
    before: String,
    marked: String,
    after: String,
}

impl Fault<'_> {
    pub fn locate(self, source: &[u8]) -> Diagnostic {
        let (head, tail) = source.split_at(offset_in(source, self.text));
        let line_head = head.rsplit(|&byte| byte == b'\n').next().unwrap_or_default();
        let line_tail = tail.split(|&byte| byte == b'\n').next().unwrap_or_default();
        let (marked, after) = line_tail.split_at(self.text.len().min(line_tail.len()).min(CONTEXT));
        Diagnostic {
            line: head.iter().filter(|&&byte| byte == b'\n').count() + 1,
            column: String::from_utf8_lossy(line_head).chars().count() + 1,
            message: self.message,
            before: printable(&line_head[line_head.len().saturating_sub(CONTEXT)..]),
            marked: printable(marked),
            after: printable(&after[..after.len().min(CONTEXT)]),
        }
    }
}

impl fmt::Display for Diagnostic {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let excerpt = format!("{}{}{}", self.before, self.marked, self.after);
        let (indent, marks) = (self.before.chars().count(), self.marked.chars().count().max(1));
        write!(f, "{}\n  {}\n  {}{}", self.message, excerpt.trim_end(), " ".repeat(indent), "^".repeat(marks))
    }
}
