//! Files that are given in place of FlatZinc, and the command that the user should have run.

use std::path::{Path, PathBuf};

use crate::flatzinc::decode;
use crate::formats::{Format, has_extension};

const GZIP_MAGIC: &[u8] = &[0x1F, 0x8B];
/// Items that MiniZinc has and FlatZinc does not.
const MINIZINC_ITEMS: [&str; 5] = ["include ", "output ", "function ", "enum ", "constraint forall"];

/// For a file that could not be read as FlatZinc. Standard input has no path.
pub fn advice_on_file(path: Option<&Path>, bytes: &[u8]) -> Option<String> {
    let word = |stand_in: &str| path.map_or(stand_in.into(), shell_word);
    let is_named = |extension| path.is_some_and(|path| has_extension(path, extension));
    let text = decode(bytes);
    if bytes.starts_with(GZIP_MAGIC) {
        Some("this file is compressed; give it by a name that ends in `.fzn.gz`, `.mps.gz` or `.lp.gz`".into())
    } else if is_named("dzn") {
        Some(run_minizinc("this is MiniZinc data", &["MODEL.mzn".into(), word("")]))
    } else if is_named("mzn") || has_minizinc_item(&text) {
        Some(run_minizinc("this is a MiniZinc model", &[word("MODEL.mzn")]))
    } else if text.contains('\0') {
        Some("this file has zero bytes; if it is text in UTF-16 or UTF-32, save it as UTF-8".into())
    } else if path.is_none_or(|it| Format::of(it) == Format::FlatZinc) && text.lines().any(is_heading_of_program) {
        Some("MPS and LP files are read by their names, which end in `.mps` or `.lp`".into())
    } else {
        None
    }
}

/// For a model that does not exist. A bare word may be a mistyped subcommand.
pub fn advice_on_missing_model(path: &Path) -> Option<&'static str> {
    let is_word = path.to_str().is_some_and(|text| text.chars().all(char::is_alphabetic));
    (is_word && !path.exists()).then_some("`fzn-whittle help` lists the subcommands and flags")
}

/// For a command line with a file too many, as in `fzn-whittle model.mzn data.dzn`.
pub fn advice_on_arguments(arguments: impl Iterator<Item = PathBuf>) -> Option<String> {
    let mut files: Vec<PathBuf> = arguments.filter(|it| has_extension(it, "mzn") || has_extension(it, "dzn")).collect();
    if !files.is_empty() && !files.iter().any(|file| has_extension(file, "mzn")) {
        files.insert(0, "MODEL.mzn".into());
    }
    let words: Vec<String> = files.iter().map(|file| shell_word(file)).collect();
    (!words.is_empty()).then(|| run_minizinc("these are MiniZinc files", &words))
}

fn run_minizinc(finding: &str, files: &[String]) -> String {
    format!("{finding}, and fzn-whittle reads FlatZinc; run\n  minizinc --solver whittle {}", files.join(" "))
}

fn is_heading_of_program(line: &str) -> bool {
    ["ROWS", "Subject To"].iter().any(|it| it.eq_ignore_ascii_case(line.trim()))
}

fn has_minizinc_item(text: &str) -> bool {
    text.lines().any(|line| MINIZINC_ITEMS.iter().any(|item| line.starts_with(item)))
}

/// Only a zero byte cannot be quoted, and no path has one.
fn shell_word(path: &Path) -> String {
    shlex::try_quote(&path.to_string_lossy()).unwrap_or_default().into()
}
