//! Running the executable.
#![allow(dead_code, reason = "each test crate uses a part of this")]

use std::io::Write;
use std::path::Path;
use std::process::{Child, Command, Output, Stdio};

pub const COMPLETE: &str = "==========";
pub const UNSATISFIABLE: &str = "=====UNSATISFIABLE=====";

/// `WHITTLE_EXECUTABLE` names another build to test, such as the optimised one.
pub fn executable() -> String {
    std::env::var("WHITTLE_EXECUTABLE").unwrap_or_else(|_| env!("CARGO_BIN_EXE_fzn-whittle").into())
}

/// `MINIZINC` names another version to test with.
pub fn minizinc_executable() -> String {
    std::env::var("MINIZINC").unwrap_or_else(|_| "minizinc".into())
}

/// Says so if it is not; under `CI=true` that is a failure.
pub fn has_minizinc() -> bool {
    let is_installed = Command::new(minizinc_executable()).arg("--version").output().is_ok();
    if !is_installed {
        skip("minizinc is not installed");
    }
    is_installed
}

/// Under `CI=true` this is a failure.
pub fn skip(cause: &str) {
    assert!(std::env::var("CI").as_deref() != Ok("true"), "CI may skip no test, but {cause}");
    // Written directly, since the test harness hides what a passing test prints.
    std::io::stderr().write_all(format!("skipped: {cause}\n").as_bytes()).unwrap();
}

/// Runs MiniZinc in this folder, with the project's `solver.msc`.
pub fn minizinc_at(folder: &Path, arguments: &str) -> Run {
    let config = include_str!("../../solver.msc")
        .replace("target/release/fzn-whittle", &executable())
        .replace(": \"mznlib\"", concat!(": \"", env!("CARGO_MANIFEST_DIR"), "/mznlib\""));
    std::fs::write(folder.join("whittle.msc"), config).expect("a file");
    let mut command = Command::new(minizinc_executable());
    command.current_dir(folder).args(["--solver", "./whittle.msc"]).args(arguments.split_whitespace());
    command.output().expect("MiniZinc runs").into()
}

pub struct Run {
    pub stdout: String,
    pub stderr: String,
    pub code: Option<i32>,
}

impl From<Output> for Run {
    fn from(output: Output) -> Self {
        let text = |bytes| String::from_utf8(bytes).expect("UTF-8 output");
        Self { stdout: text(output.stdout), stderr: text(output.stderr), code: output.status.code() }
    }
}

impl Run {
    /// The text of each solution.
    pub fn solutions(&self) -> Vec<&str> {
        let mut parts: Vec<&str> = self.stdout.split("----------\n").collect();
        parts.pop();
        parts
    }

    /// What follows the last solution, without statistics.
    pub fn status(&self) -> &str {
        let tail = self.stdout.rsplit("----------\n").next().unwrap_or_default();
        tail.lines().find(|line| line.starts_with("=====")).unwrap_or_default()
    }

    /// A variable's value in the last solution.
    pub fn number(&self, name: &str) -> f64 {
        let prefix = format!("{name} = ");
        let text = self.stdout.lines().rev().find_map(|line| line.strip_prefix(&prefix)?.strip_suffix(';'));
        text.unwrap_or_else(|| panic!("no {name} in {}{}", self.stdout, self.stderr)).parse().expect("a number")
    }

    pub fn statistic(&self, name: &str) -> &str {
        let prefix = format!("%%%mzn-stat: {name}=");
        self.stdout.lines().rev().find_map(|line| line.strip_prefix(&prefix)).expect("the statistic")
    }
}

pub fn spawn(flags: &str) -> Child {
    let mut command = Command::new(executable());
    command.args(flags.split_whitespace()).stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped());
    command.spawn().expect("the solver starts")
}

/// Starts the solver on a model given on standard input.
pub fn start(flags: &str, model: &str) -> Child {
    let mut child = spawn(&format!("{flags} -"));
    child.stdin.take().expect("a pipe").write_all(model.as_bytes()).expect("the solver reads");
    child
}

pub fn finish(child: Child) -> Run {
    child.wait_with_output().expect("the solver ends").into()
}

pub fn solve(flags: &str, model: &str) -> Run {
    finish(start(flags, model))
}

/// Has solutions at once, but a proof of optimality is out of reach for depth-first search.
pub fn endless_model() -> String {
    let pairs = (0..30).flat_map(|i| (0..i).map(move |j| format!("constraint int_ne(x{i}, x{j});\n")));
    let vars = (0..30).map(|i| format!("var 1..40: x{i};\nconstraint int_le(x{i}, top);\n"));
    format!("var 1..40: top :: output_var;\n{}solve minimize top;\n", vars.chain(pairs).collect::<String>())
}

/// The declarations and constraints for this many queens, in the variables `q0`, `q1` and so on.
pub fn queens(count: i32) -> String {
    let mut text: String = (0..count).map(|i| format!("var 1..{count}: q{i} :: output_var;\n")).collect();
    for (i, j) in (0..count).flat_map(|j| (0..j).map(move |i| (i, j))) {
        text.extend([0, j - i, i - j].map(|it| format!("constraint int_lin_ne([1, -1], [q{i}, q{j}], {it});\n")));
    }
    text
}

/// The values of all solutions in their order, as in `12 13`.
pub fn order(flags: &str, model: &str) -> String {
    let run = solve(&format!("-a {flags}"), model);
    let digits = |solution: &&str| solution.chars().filter(char::is_ascii_digit).collect::<String>();
    run.solutions().iter().map(digits).collect::<Vec<_>>().join(" ")
}

/// Runs the executable in a new folder that holds these files.
pub fn run_in(files: &[(&str, &[u8])], arguments: &str) -> Run {
    let folder = tempfile::tempdir().expect("a folder");
    files.iter().for_each(|(name, bytes)| std::fs::write(folder.path().join(name), bytes).expect("a file"));
    run_at(folder.path(), arguments)
}

/// Runs the executable in this folder.
pub fn run_at(folder: &Path, arguments: &str) -> Run {
    let mut command = Command::new(executable());
    command.current_dir(folder).args(arguments.split_whitespace()).output().expect("the solver runs").into()
}
