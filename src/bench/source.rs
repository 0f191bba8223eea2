//! Just enough syntax to cut MiniZinc, FlatZinc and data into items. The FlatZinc reader would not do: a model may
//! use any solver's own constraints.

use std::fs;
use std::path::Path;

use super::{Context, Result};
use crate::flatzinc::decode;

pub fn read(path: &Path) -> Result<String> {
    let bytes = fs::read(path).context(path.display())?;
    Ok(decode(&bytes).into())
}

/// The parts between separators that stand outside brackets, quotes and comments. Each comes with its offset, and
/// without the blanks and comments around it; empty parts are left out.
pub fn split<'a>(text: &'a str, separators: &[u8]) -> Vec<(usize, &'a str)> {
    let bytes = text.as_bytes();
    let after = |from: usize, end: &str| text[from..].find(end).map_or(text.len(), |at| from + at + end.len());
    let (mut parts, mut part) = (Vec::new(), None);
    let (mut at, mut depth) = (0, 0usize);
    while let Some(&byte) = bytes.get(at) {
        let start = at;
        at += 1;
        match byte {
            b'%' => at = after(at, "\n"),
            b'/' if bytes.get(at) == Some(&b'*') => at = after(at + 1, "*/"),
            _ if byte.is_ascii_whitespace() => {}
            _ if depth == 0 && separators.contains(&byte) => parts.extend(part.take()),
            _ => {
                match byte {
                    b'(' | b'[' | b'{' => depth += 1,
                    b')' | b']' | b'}' => depth = depth.saturating_sub(1),
                    b'"' | b'\'' => at = after_quote(bytes, at, byte),
                    _ => {}
                }
                part.get_or_insert(start..at).end = at;
            }
        }
    }
    parts.into_iter().chain(part).map(|part| (part.start, &text[part])).collect()
}

fn after_quote(bytes: &[u8], mut at: usize, quote: u8) -> usize {
    while let Some(&byte) = bytes.get(at) {
        at += if byte == b'\\' { 2 } else { 1 };
        if byte == quote {
            return at;
        }
    }
    bytes.len()
}

/// The names and values in data such as `x = 1; y = [2, 3];`.
pub fn assignments(data: &str) -> impl Iterator<Item = (&str, &str)> {
    split(data, b";").into_iter().filter_map(|(_, item)| match split(item, b"=")[..] {
        [(_, name), (_, value)] => Some((name, value)),
        _ => None,
    })
}

/// The files that a model's `include` items name.
pub fn includes(model: &str) -> impl Iterator<Item = &str> {
    split(model, b";")
        .into_iter()
        .filter_map(|(_, item)| item.strip_prefix("include")?.trim_start().strip_prefix('"')?.strip_suffix('"'))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn separators_count_only_outside_brackets_quotes_and_comments() {
        let text = "% a;\n é(b; c) /* ; */ ; \"d\\\";\" ;; 'e;' % ;";
        let parts: Vec<_> = split(text, b";").into_iter().map(|(_, part)| part).collect();
        assert_eq!(parts, ["é(b; c)", "\"d\\\";\"", "'e;'"]);
    }

    #[test]
    fn unfinished_text_ends_the_last_part() {
        for text in ["a \"b\\", "a (b; c", "a 'é"] {
            assert_eq!(split(text, b";"), [(0, text)]);
        }
        assert_eq!(split("a /*", b";"), [(0, "a")]);
    }
}
