//! `install` and `uninstall`: the solver configuration and the library, where MiniZinc looks for them.

use std::ffi::OsString;
use std::fs;
use std::io::{self, ErrorKind};
use std::path::{Component, Path, PathBuf};

use include_dir::{Dir, File, include_dir};
use serde_json::Value;

use super::log::log;

static LIBRARY: Dir = include_dir!("$CARGO_MANIFEST_DIR/mznlib");
const CONFIGURATION: &str = include_str!("../../solver.msc");
/// Lists the library files that were written, which another version may not know.
const MANIFEST: &str = "installed-files.txt";

#[derive(Debug, clap::Args)]
pub struct Arguments {
    /// Use DIR/share/minizinc in place of ~/.minizinc, or on Windows %APPDATA%\MiniZinc
    #[arg(long, value_name = "DIR")]
    prefix: Option<PathBuf>,
}

struct Places {
    solvers: PathBuf,
    configuration: PathBuf,
    library: PathBuf,
}

impl Arguments {
    fn places(&self) -> Result<Places, String> {
        let root = match &self.prefix {
            Some(prefix) => prefix.join("share/minizinc"),
            None => user_folder(cfg!(windows), std::env::var_os)?,
        };
        let root = std::path::absolute(&root).map_err(failure(&root))?;
        let solvers = root.join("solvers");
        Ok(Places { configuration: solvers.join("whittle.msc"), library: root.join("whittle"), solvers })
    }
}

/// Where MiniZinc looks for a user's own solvers.
fn user_folder(is_windows: bool, variable: impl Fn(&'static str) -> Option<OsString>) -> Result<PathBuf, String> {
    let (parent, name) = if is_windows { ("APPDATA", "MiniZinc") } else { ("HOME", ".minizinc") };
    let folder = variable(parent).filter(|folder| !folder.is_empty());
    Ok(PathBuf::from(folder.ok_or_else(|| format!("{parent} is not set; give --prefix"))?).join(name))
}

pub fn install(arguments: &Arguments) -> Result<(), String> {
    let places = arguments.places()?;
    let configuration = configuration(&places.library)?;
    // A file that an earlier version left behind would still override the standard library.
    remove_installed(&places)?;
    let files = files_in(&LIBRARY);
    let targets = || files.iter().map(|file| places.library.join(file.path()));
    if let Some(foreign) = targets().chain([places.configuration.clone()]).find(|path| path.exists()) {
        return Err(format!("{} was not written by `install`; move it away first", foreign.display()));
    }
    let manifest: String = files.iter().map(|file| format!("{}\n", file.path().display())).collect();
    write(&places.library.join(MANIFEST), manifest.as_bytes())?;
    targets().zip(&files).try_for_each(|(target, file)| write(&target, file.contents()))?;
    write(&places.configuration, configuration.as_bytes())?;

    log(format_args!("Installed {} and {}.", places.configuration.display(), places.library.display()));
    if arguments.prefix.is_some() {
        log(format_args!(
            "If `minizinc --solvers` lacks Whittle, add {} to MZN_SOLVER_PATH.",
            places.solvers.display()
        ));
    }
    Ok(())
}

/// Writes a configuration and its library for one run of MiniZinc.
pub fn unpack(configuration_file: &Path, library: &Path) -> Result<(), String> {
    files_in(&LIBRARY).iter().try_for_each(|file| write(&library.join(file.path()), file.contents()))?;
    write(configuration_file, configuration(library)?.as_bytes())
}

pub fn uninstall(arguments: &Arguments) -> Result<(), String> {
    let places = arguments.places()?;
    let outcome = if remove_installed(&places)? { "Removed" } else { "Nothing is installed as" };
    log(format_args!("{outcome} {}.", places.configuration.display()));
    Ok(())
}

fn configuration(library: &Path) -> Result<String, String> {
    let executable = std::env::current_exe().map_err(|error| format!("cannot find this executable: {error}"))?;
    let mut fields: Value = serde_json::from_str(CONFIGURATION).expect("solver.msc is JSON");
    for (field, path) in [("executable", &*executable), ("mznlib", library)] {
        fields[field] = path.to_str().ok_or_else(|| format!("{}: MiniZinc needs a UTF-8 path", path.display()))?.into();
    }
    Ok(format!("{fields:#}\n"))
}

/// Says whether there was an installation.
fn remove_installed(places: &Places) -> Result<bool, String> {
    let manifest = places.library.join(MANIFEST);
    let Some(listed) = unless_missing(fs::read_to_string(&manifest)).map_err(failure(&manifest))? else {
        return Ok(false);
    };
    let is_inside = |name: &&Path| name.components().all(|part| matches!(part, Component::Normal(_)));
    let files = listed.lines().filter(|line| !line.is_empty()).map(Path::new).filter(is_inside);
    for path in
        [places.configuration.clone()].into_iter().chain(files.map(|it| places.library.join(it))).chain([manifest])
    {
        unless_missing(fs::remove_file(&path)).map_err(failure(&path))?;
        // Only empty folders go.
        for folder in path.ancestors().skip(1).take_while(|folder| folder.starts_with(&places.library)) {
            fs::remove_dir(folder).ok();
        }
    }
    Ok(true)
}

fn files_in<'a>(folder: &Dir<'a>) -> Vec<&'a File<'a>> {
    folder.files().chain(folder.dirs().flat_map(files_in)).collect()
}

pub fn write(path: &Path, contents: &[u8]) -> Result<(), String> {
    path.parent().map_or(Ok(()), fs::create_dir_all).and_then(|()| fs::write(path, contents)).map_err(failure(path))
}

fn unless_missing<T>(result: io::Result<T>) -> io::Result<Option<T>> {
    result.map(Some).or_else(|error| if error.kind() == ErrorKind::NotFound { Ok(None) } else { Err(error) })
}

pub fn failure(path: &Path) -> impl Fn(io::Error) -> String {
    move |error| format!("{}: {error}", path.display())
}

#[cfg(test)]
mod tests {
    use clap::{Arg, CommandFactory, Parser};
    use serde_json::json;

    use super::*;
    use crate::cli::CommandLine;
    use crate::cli::planning::PLANNING;

    fn kind(flag: &Arg) -> String {
        let choices: String = flag.get_possible_values().iter().map(|it| format!(":{}", it.get_name())).collect();
        match flag.get_value_names().map(|names| names[0].as_str()) {
            _ if !flag.get_action().takes_values() => "bool".into(),
            _ if !choices.is_empty() => format!("opt{choices}"),
            Some("TOLERANCE" | "SHARE" | "AMOUNT") => "float".into(),
            Some("FILE") => "string".into(),
            _ => "int".into(),
        }
    }

    #[test]
    fn the_folder_is_the_one_that_minizinc_reads_on_each_system() {
        let environment = |name: &str| Some(name.into());
        assert_eq!(user_folder(true, environment), Ok(Path::new("APPDATA").join("MiniZinc")));
        assert_eq!(user_folder(false, environment), Ok(Path::new("HOME").join(".minizinc")));
        assert_eq!(user_folder(true, |_| None), Err("APPDATA is not set; give --prefix".into()));
    }

    #[test]
    fn the_configuration_lists_every_flag() {
        let (command, fields) = (CommandLine::command(), serde_json::from_str::<Value>(CONFIGURATION).unwrap());
        assert_eq!(fields["version"], command.get_version().unwrap());
        let short = command.get_arguments().filter_map(|it| Some(format!("-{}", it.get_short()?)));
        let standard: Vec<String> = short.chain(["-a-o", "-n-o", "--cp-profiler"].map(String::from)).collect();
        assert_eq!(fields["stdFlags"], json!(standard));

        let is_extra = |it: &&Arg| {
            !it.is_positional() && it.get_short().is_none() && it.get_help_heading().is_none_or(|it| it == PLANNING)
        };
        let extra: Vec<&Arg> = command.get_arguments().filter(|it| !it.is_hide_set()).filter(is_extra).collect();
        let listed = fields["extraFlags"].as_array().unwrap();
        assert_eq!(listed.len(), extra.len());
        for (entry, flag) in listed.iter().zip(extra) {
            let (name, help) = (format!("--{}", flag.get_long().unwrap()), flag.get_help().unwrap().to_string());
            let help = help.split(" [default").next().unwrap();
            let default = flag.get_default_values().first().map_or(entry[3].clone(), |it| it.to_str().into());
            assert_eq!(*entry, json!([name, help, kind(flag), default]));
        }
    }

    #[test]
    fn passing_a_listed_default_changes_nothing() {
        let parsed =
            |flag: &[&str]| format!("{:?}", CommandLine::parse_from([&["fzn-whittle", "m.fzn"], flag].concat()));
        let fields: Value = serde_json::from_str(CONFIGURATION).unwrap();
        for [name, _, kind, default] in
            serde_json::from_value::<Vec<[String; 4]>>(fields["extraFlags"].clone()).unwrap()
        {
            if kind == "bool" {
                assert_eq!(default, "false");
            } else {
                assert_eq!(parsed(&[&name, &default]), parsed(&[]), "{name}");
            }
        }
    }
}
