//! Running MiniZinc on rewritten copies of the user's files, in a temporary folder.

use std::collections::BTreeSet;
use std::ffi::OsString;
use std::fs::{self, File};
use std::path::{Component, Path, PathBuf};
use std::process::{Command, Stdio};
use std::time::Duration;

use super::{Arguments, is_flat};
use crate::cli::input::Input;
use crate::cli::install::{failure, unpack, write};
use crate::diagnose::{GUARD_DEFINITIONS, Precision, Rewriter, ShouldStop, Subject, includes};
use crate::flatzinc::{self, decode};
use crate::model::Model;

const POLL: Duration = Duration::from_millis(2);

/// MiniZinc's arguments that name the files of a model.
pub type Inputs = Vec<OsString>;

pub struct Compiler<'a> {
    arguments: &'a Arguments,
    folder: &'a Path,
    should_stop: ShouldStop<'a>,
}

fn error(message: String) -> String {
    format!("error: {message}")
}

fn is_model(path: &Path) -> bool {
    path.extension().is_some_and(|extension| extension == "mzn")
}

impl<'a> Compiler<'a> {
    pub fn new(arguments: &'a Arguments, folder: &'a Path, should_stop: ShouldStop<'a>) -> Self {
        Self { arguments, folder, should_stop }
    }

    pub fn prepare(&self) -> Result<(), String> {
        let files = &self.arguments.files;
        if !files.iter().any(|file| is_model(file)) || files.iter().any(|file| is_flat(file)) {
            return Err("error: expected a .mzn file with any data files, or one .fzn or .fzn.json file".into());
        }
        unpack(&self.folder.join("whittle.msc"), &self.folder.join("library")).map_err(error)?;
        write(&self.folder.join("whittle_guards.mzn"), GUARD_DEFINITIONS.as_bytes()).map_err(error)
    }

    /// `None` if the rewritten model does not compile.
    pub fn compile_guarded(&self, precision: Precision) -> Result<Option<(Subject, Inputs)>, String> {
        let mut rewriter = Rewriter::new(precision);
        if !self.copy_models(&mut rewriter)? {
            return Ok(None);
        }
        let inputs = self.inputs(|path| self.copy_of(path), self.folder.join("whittle_guards.mzn").into());
        if !self.compile(&inputs)? {
            return Ok(None);
        }
        Ok(rewriter.into_subject(self.flat_model()?.0).map(|subject| (subject, inputs)))
    }

    /// The model as it is; an error in it is MiniZinc's to tell. `None` if stopped.
    pub fn compile_with_paths(&self) -> Result<Option<(Subject, Inputs)>, String> {
        let inputs = self.inputs(Path::to_path_buf, "--keep-paths".into());
        if !self.compile(&inputs)? {
            let message = format!("{}\nerror: MiniZinc could not compile the model", self.printed("errors"));
            return if (self.should_stop)() { Ok(None) } else { Err(message.trim_start().into()) };
        }
        let (model, source) = self.flat_model()?;
        Ok(Some((Subject::of_flatzinc(model, "<flattened>", &flatzinc::constraint_texts(&source)), inputs)))
    }

    /// Those of the last compilation.
    pub fn warnings(&self) -> String {
        self.printed("errors").replace(&*self.folder.join("copy").to_string_lossy(), "")
    }

    /// A solution as the model shows it. MiniZinc compiles again and takes it for the solver's own, since through an
    /// `.ozn` file the enums in interpolated strings would lose their names.
    pub fn show(&self, inputs: &Inputs, solution: &[u8]) -> Option<String> {
        let (path, mut command) = (self.folder.join("solution"), self.minizinc(inputs));
        write(&path, &[solution, b"----------\n"].concat()).ok()?;
        command.args(["--soln-sep", "", "--fzn-flag", "--replay", "--fzn-flag"]).arg(path);
        self.run(&mut command).ok()?.then(|| self.printed("output"))
    }

    /// `place` says where a model or a folder of models is to be read.
    fn inputs(&self, place: impl Fn(&Path) -> PathBuf, last: OsString) -> Inputs {
        let Arguments { files, search_dir, .. } = self.arguments;
        let folders = search_dir.iter().flat_map(|folder| ["-I".into(), place(folder)]);
        let files = files.iter().map(|file| if is_model(file) { place(file) } else { file.clone() });
        folders.chain(files).map(OsString::from).chain([last]).collect()
    }

    fn minizinc(&self, inputs: &Inputs) -> Command {
        let Arguments { minizinc, cmdline_data, cmdline_json_data, json, .. } = self.arguments;
        let mut command = Command::new(minizinc);
        command.arg("--solver").arg(self.folder.join("whittle.msc")).args(inputs);
        command.args(cmdline_data.iter().flat_map(|data| ["-D", data]));
        command.args(cmdline_json_data.iter().flat_map(|data| ["--cmdline-json-data", data]));
        if *json {
            command.args(["--output-mode", "json"]);
        }
        command
    }

    fn compile(&self, inputs: &Inputs) -> Result<bool, String> {
        self.run(
            self.minizinc(inputs).args(["--compile", "--no-output-ozn", "--fzn"]).arg(self.folder.join("flat.fzn")),
        )
    }

    /// Returns whether it succeeded. What it prints goes to files, so that it never waits for a reader.
    fn run(&self, command: &mut Command) -> Result<bool, String> {
        let [output, errors] = ["output", "errors"]
            .map(|name| self.folder.join(name))
            .map(|path| File::create(&path).map_err(failure(&path)).map_err(error));
        let cannot_run = |cause| {
            format!("error: cannot run {}: {cause}; name MiniZinc with --minizinc", self.arguments.minizinc.display())
        };
        let mut child = command.stdin(Stdio::null()).stdout(output?).stderr(errors?).spawn().map_err(cannot_run)?;
        while !(self.should_stop)() {
            if let Some(status) = child.try_wait().map_err(cannot_run)? {
                return Ok(status.success());
            }
            std::thread::sleep(POLL);
        }
        child.kill().ok();
        Ok(false)
    }

    fn printed(&self, stream: &str) -> String {
        String::from_utf8_lossy(&fs::read(self.folder.join(stream)).unwrap_or_default()).trim_end().into()
    }

    fn flat_model(&self) -> Result<(Model, Vec<u8>), String> {
        let path = self.folder.join("flat.fzn");
        let input = Input::read(&path, "compiled model")?;
        let loaded = flatzinc::read(&input.bytes).map_err(|error| input.located("error", &error))?;
        Ok((loaded.model, input.bytes))
    }

    /// The copies lie to each other as the files do, so that MiniZinc resolves each `include` as it would have.
    fn copy_of(&self, path: &Path) -> PathBuf {
        let mut inside = PathBuf::new();
        for component in std::path::absolute(path).unwrap_or_default().components() {
            match component {
                Component::Normal(name) => inside.push(name),
                Component::ParentDir => drop(inside.pop()),
                _ => {}
            }
        }
        self.folder.join("copy").join(inside)
    }

    /// Rewrites the models, and the user's files that they include. Returns whether all were well-formed.
    fn copy_models(&self, rewriter: &mut Rewriter) -> Result<bool, String> {
        let mut pending: Vec<PathBuf> = self.arguments.files.iter().rev().filter(|it| is_model(it)).cloned().collect();
        let mut copies = BTreeSet::new();
        while let Some(file) = pending.pop() {
            if !copies.insert(self.copy_of(&file)) {
                continue;
            }
            let source = decode(&Input::read(&file, "model")?.bytes).into_owned();
            let mut redirected = source.clone();
            for (name, span) in includes(&source).into_iter().rev() {
                let folders = file.parent().into_iter().chain(self.arguments.search_dir.iter().map(PathBuf::as_path));
                pending.extend(folders.map(|folder| folder.join(name)).filter(|path| path.is_file()));
                if Path::new(name).is_absolute() {
                    redirected.replace_range(span, &format!("{:?}", self.copy_of(name.as_ref())));
                }
            }
            let Some(text) = rewriter.rewrite(&file.to_string_lossy(), &redirected) else { return Ok(false) };
            write(&self.copy_of(&file), text.as_bytes()).map_err(error)?;
        }
        Ok(true)
    }
}
