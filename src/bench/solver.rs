//! The solvers: as the user asks for them, and as MiniZinc knows them.

use std::io::Write;
use std::path::{Path, PathBuf};
use std::process::Command;
use std::str::FromStr;

use serde::Deserialize;
use serde_json::Value;

use super::build::{Build, values};
use super::record::{Class, Solver};
use super::{Context, Result};

/// `--json-stream` came with this version.
const OLDEST_MINIZINC: [u32; 2] = [2, 6];

/// Flags that would make the recorded settings untrue, and the option to use instead.
const RESERVED_FLAGS: [(&[&str], &str); 2] = [
    (&["-r", "--seed", "--random-seed"], "--seed"),
    (&["-t", "--time-limit", "--solver-time-limit", "--fzn-time-limit"], "--time-limit"),
];

const MODEL_FLAGS: [&str; 6] = ["-D", "--cmdline-data", "-d", "--data", "-I", "--search-dir"];

/// The value of one `--solver`.
#[derive(Clone, Debug)]
pub struct Request {
    pub text: String,
    name: String,
    /// An id, a tag or an `.msc` file.
    selector: String,
    flags: Vec<String>,
}

impl FromStr for Request {
    type Err = String;

    fn from_str(text: &str) -> Result<Self> {
        // An equals sign within the flags names nothing.
        let named = text.split_once('=').filter(|(name, _)| !name.contains(" -"));
        let words = shlex::split(named.map_or(text, |(_, command)| command)).ok_or("a quote is not closed")?;
        let (selector, flags) = words.split_first().ok_or("expected a solver, such as \"chuffed -f\"")?;
        for (spellings, option) in RESERVED_FLAGS {
            if let Some(flag) = flags.iter().find(|flag| spellings.contains(&flag.as_str())) {
                return Err(format!("bench sets {flag} itself; use its option {option}"));
            }
        }
        let name = match named.map(|(name, _)| name.trim()) {
            Some(name) if !name.is_empty() => name.into(),
            _ => {
                let file = selector.rsplit('/').next().unwrap_or(selector);
                format!("{} {}", file.trim_end_matches(".msc"), flags.join(" ")).trim_end().into()
            }
        };
        Ok(Self { text: text.into(), name, selector: selector.clone(), flags: flags.into() })
    }
}

/// A solver that MiniZinc has found.
pub struct Entrant {
    pub solver: Solver,
    pub build: Build,
    selector: String,
    standard_flags: Vec<String>,
}

impl Entrant {
    /// The arguments that choose the solver and its library.
    pub fn selection(&self) -> Vec<String> {
        [vec!["--solver".into(), self.selector.clone()], self.solver.flags.clone()].concat()
    }

    /// The flags that add data or include paths, without which the model would be another.
    pub fn model_flags(&self) -> Vec<String> {
        let pairs = self.solver.flags.windows(2);
        pairs.filter(|pair| MODEL_FLAGS.contains(&pair[0].as_str())).flatten().cloned().collect()
    }

    pub fn search_folders(&self) -> impl Iterator<Item = PathBuf> {
        values(&self.solver.flags, &["-I", "--search-dir"]).map(PathBuf::from)
    }

    /// As in the Challenge, a solver that lacks a class's flag takes part without it.
    pub fn settings(&self, class: Class, threads: u16, seed: u32) -> Vec<String> {
        let has = |flag: &str| self.standard_flags.iter().any(|known| known == flag);
        let mut settings: Vec<String> = Vec::new();
        if class != Class::Fixed && has("-f") {
            settings.push("-f".into());
        }
        if class == Class::Parallel && has("-p") {
            settings.extend(["-p".into(), threads.to_string()]);
        }
        if has("-r") {
            settings.extend(["-r".into(), seed.to_string()]);
        }
        settings
    }
}

pub fn ensure_distinct_names(requests: &[Request]) -> Result<()> {
    for (position, request) in requests.iter().enumerate() {
        if requests[..position].iter().any(|other| other.name == request.name) {
            return Err(format!("two solvers are named `{}`; name one as in --solver NAME=SOLVER", request.name));
        }
    }
    Ok(())
}

pub fn look_up(minizinc: &Path, request: &Request) -> Result<Entrant> {
    #[derive(Deserialize)]
    struct Configuration {
        id: String,
        version: String,
        #[serde(default, rename = "stdFlags")]
        standard_flags: Vec<String>,
    }

    let subject = format!("solver `{}`", request.selector);
    let answer = ask(Command::new(minizinc).args(["--solver-json", &request.selector])).context(&subject)?;
    let configuration: Value = serde_json::from_str(&answer).context(&subject)?;
    let Configuration { id, version, standard_flags } = Configuration::deserialize(&configuration).context(&subject)?;
    let folders: Value = serde_json::from_str(&ask(Command::new(minizinc).arg("--config-dirs"))?).context(&subject)?;
    let libraries = Path::new(folders["mznStdlibDir"].as_str().unwrap_or_default());
    let build = Build::new(&configuration, &request.flags, minizinc, libraries);
    let (name, flags) = (request.name.clone(), request.flags.clone());
    let solver = Solver { name, id, version, flags, digest: Some(build.digest()) };
    let entrant = Entrant { solver, build, selector: request.selector.clone(), standard_flags };

    // A mistyped flag should stop the benchmark now, not fill the file with crashes.
    let mut model = tempfile::NamedTempFile::with_suffix(".mzn").context("cannot make a temporary file")?;
    writeln!(model, "solve satisfy;").context(model.path().display())?;
    let mut trial = Command::new(minizinc);
    ask(trial.args(entrant.selection()).arg("--model-check-only").arg(model.path())).context(&subject)?;
    Ok(entrant)
}

pub fn minizinc_version(minizinc: &Path) -> Result<String> {
    let answer = ask(Command::new(minizinc).arg("--version"))?;
    let version = answer.split_whitespace().skip_while(|&word| word != "version").nth(1).unwrap_or_default();
    let version = version.trim_end_matches(',');
    if version.split('.').map_while(|part| part.parse::<u32>().ok()).lt(OLDEST_MINIZINC) {
        let [major, minor] = OLDEST_MINIZINC;
        return Err(format!("{} is not MiniZinc {major}.{minor} or later", minizinc.display()));
    }
    Ok(version.into())
}

fn ask(minizinc: &mut Command) -> Result<String> {
    let output = minizinc.output().map_err(|error| {
        let program = minizinc.get_program().display();
        format!("cannot run {program}: {error}; install MiniZinc, or name it with --minizinc")
    })?;
    if output.status.success() {
        Ok(String::from_utf8_lossy(&output.stdout).into())
    } else {
        Err(format!("MiniZinc says: {}", String::from_utf8_lossy(&output.stderr).trim()))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_request_is_named_by_the_user_or_after_its_words() {
        for (text, name, selector, flags) in [
            ("chuffed -f", "chuffed -f", "chuffed", &["-f"][..]),
            ("'my solvers/a.msc' -D n=3", "a -D n=3", "my solvers/a.msc", &["-D", "n=3"]),
            ("new build=a.msc --fzn-flags '-x -y'", "new build", "a.msc", &["--fzn-flags", "-x -y"]),
        ] {
            let request: Request = text.parse().unwrap();
            assert_eq!((request.name.as_str(), request.selector.as_str()), (name, selector));
            assert_eq!(request.flags, flags);
        }
    }
}
