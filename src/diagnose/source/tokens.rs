//! MiniZinc as a tree of tokens: just enough syntax to find items, brackets and operators.

use std::ops::Range;

/// Brackets that nest deeper make a file unreadable here.
const MAX_DEPTH: usize = 500;
const OPERATORS: [&str; 8] = ["<->", "->", "<-", "\\/", "/\\", "::", "..", "=="];

/// A word, a string or an operator; or a bracket or an `if`, with all up to its end.
#[derive(Debug)]
pub struct Token<'a> {
    /// Of a group, only what opens it.
    pub head: &'a str,
    pub span: Range<usize>,
    pub inside: Vec<Token<'a>>,
}

impl Token<'_> {
    pub fn is_string(&self) -> bool {
        self.head.starts_with('"')
    }

    /// A lone `_` names nothing.
    pub fn is_name(&self) -> bool {
        self.head.trim_start_matches('_').starts_with(|it: char| it.is_ascii_alphabetic() || it == '\'')
    }
}

pub fn span_of(tokens: &[Token]) -> Option<Range<usize>> {
    Some(tokens.first()?.span.start..tokens.last()?.span.end)
}

/// `None` if brackets or quotes do not match.
pub fn tokenize(source: &str) -> Option<Vec<Token<'_>>> {
    Scanner { source, at: 0 }.until("", 0)
}

struct Scanner<'a> {
    source: &'a str,
    at: usize,
}

impl<'a> Scanner<'a> {
    fn rest(&self) -> &'a str {
        &self.source[self.at..]
    }

    fn until(&mut self, closer: &str, depth: usize) -> Option<Vec<Token<'a>>> {
        if depth > MAX_DEPTH {
            return None;
        }
        let mut tokens = Vec::new();
        loop {
            self.skip_blanks();
            let start = self.at;
            self.skip_token(depth)?;
            let head = &self.source[start..self.at];
            let inside = match head {
                _ if head == closer => return Some(tokens),
                "" | ")" | "]" | "}" | "endif" => return None,
                "(" => self.until(")", depth + 1)?,
                "[" => self.until("]", depth + 1)?,
                "{" => self.until("}", depth + 1)?,
                "if" => self.until("endif", depth + 1)?,
                _ => Vec::new(),
            };
            tokens.push(Token { head, span: start..self.at, inside });
        }
    }

    fn skip_blanks(&mut self) {
        loop {
            let rest = self.rest().trim_start();
            let after = |text: &'a str, end: &str| text.split_once(end).map_or("", |(_, after)| after);
            let comment = rest.strip_prefix('%').map(|it| after(it, "\n"));
            let comment = comment.or_else(|| rest.strip_prefix("/*").map(|it| after(it, "*/")));
            self.at = self.source.len() - comment.unwrap_or(rest).len();
            if comment.is_none() {
                return;
            }
        }
    }

    fn skip_token(&mut self, depth: usize) -> Option<()> {
        let (rest, is_in_word) = (self.rest(), |it: char| it.is_ascii_alphanumeric() || it == '_');
        self.at += match rest.chars().next() {
            None => 0,
            Some('"') => return self.skip_string(depth),
            Some('\'') => rest[1..].find('\'')? + 2,
            Some(first) if is_in_word(first) => rest.find(|it| !is_in_word(it)).unwrap_or(rest.len()),
            Some(first) => OPERATORS.iter().find(|it| rest.starts_with(**it)).map_or(first.len_utf8(), |it| it.len()),
        };
        Some(())
    }

    fn skip_string(&mut self, depth: usize) -> Option<()> {
        self.at += 1;
        loop {
            self.at += self.rest().find(['"', '\\'])? + 1;
            if self.source[..self.at].ends_with('"') {
                return Some(());
            }
            let escaped = self.rest().chars().next()?;
            self.at += escaped.len_utf8();
            if escaped == '(' {
                self.until(")", depth + 1)?;
            }
        }
    }
}
