//! Running MiniZinc on rewritten copies of the user's files, in a temporary folder.

use std::collections::BTreeSet;
use std::fs::{self, File};
use std::path::{Component, Path, PathBuf};
use std::process::{Command, Stdio};
use std::time::Duration;

use super::{Arguments, is_flatzinc};
use crate::cli::input::Input;
use crate::cli::install::{failure, unpack, write};
use crate::diagnose::{GUARD_DEFINITIONS, Precision, Rewriter, ShouldStop, Subject, includes};
use crate::flatzinc::{self, decode};
use crate::model::Model;

const POLL: Duration = Duration::from_millis(2);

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
        if !files.iter().any(|file| is_model(file)) || files.iter().any(|file| is_flatzinc(file)) {
            return Err("error: expected a .mzn file with any data files, or one .fzn or .fzn.json file".into());
        }
        unpack(&self.folder.join("whittle.msc"), &self.folder.join("library")).map_err(error)?;
        write(&self.folder.join("whittle_guards.mzn"), GUARD_DEFINITIONS.as_bytes()).map_err(error)
    }

    /// With MiniZinc's warnings. `None` if the rewritten model does not compile.
    pub fn compile_guarded(&self, precision: Precision) -> Result<Option<(Subject, String)>, String> {
        let Arguments { files, search_dir, .. } = self.arguments;
        let mut rewriter = Rewriter::new(precision);
        if !self.copy_models(&mut rewriter)? {
            return Ok(None);
        }
        let mut command = self.compilation();
        for folder in search_dir {
            command.arg("-I").arg(self.copy_of(folder));
        }
        command.args(files.iter().map(|file| if is_model(file) { self.copy_of(file) } else { file.clone() }));
        if !self.run(command.arg(self.folder.join("whittle_guards.mzn")), Stdio::null())? {
            return Ok(None);
        }
        let warnings = self.printed("errors").replace(&*self.folder.join("copy").to_string_lossy(), "");
        Ok(rewriter.into_subject(self.flat_model()?.0).map(|subject| (subject, warnings)))
    }

    /// The model as it is; an error in it is MiniZinc's to tell. `None` if stopped.
    pub fn compile_with_paths(&self) -> Result<Option<Subject>, String> {
        let mut command = self.compilation();
        for folder in &self.arguments.search_dir {
            command.arg("-I").arg(folder);
        }
        if !self.run(command.arg("--keep-paths").args(&self.arguments.files), Stdio::null())? {
            let message = format!("{}\nerror: MiniZinc could not compile the model", self.printed("errors"));
            return if (self.should_stop)() { Ok(None) } else { Err(message.trim_start().into()) };
        }
        let (model, source) = self.flat_model()?;
        Ok(Some(Subject::of_flatzinc(model, "<flattened>", &flatzinc::constraint_texts(&source))))
    }

    /// A solution of the last compiled model, as that model shows it.
    pub fn show(&self, solution: &[u8]) -> Option<String> {
        let (path, mut command) = (self.folder.join("solution"), Command::new(&self.arguments.minizinc));
        write(&path, &[solution, b"----------\n"].concat()).ok()?;
        command.arg("--ozn-file").arg(self.folder.join("flat.ozn")).args(["--soln-sep", ""]);
        self.run(&mut command, File::open(path).ok()?.into()).ok()?.then(|| self.printed("output"))
    }

    fn compilation(&self) -> Command {
        let mut command = Command::new(&self.arguments.minizinc);
        command.arg("--solver").arg(self.folder.join("whittle.msc")).arg("--compile");
        command.arg("--fzn").arg(self.folder.join("flat.fzn")).arg("--ozn").arg(self.folder.join("flat.ozn"));
        command.args(self.arguments.cmdline_data.iter().flat_map(|data| ["-D", data]));
        if self.arguments.json {
            command.args(["--output-mode", "json"]);
        }
        command
    }

    /// Returns whether it succeeded. What it prints goes to files, so that it never waits for a reader.
    fn run(&self, command: &mut Command, input: Stdio) -> Result<bool, String> {
        let [output, errors] = ["output", "errors"]
            .map(|name| self.folder.join(name))
            .map(|path| File::create(&path).map_err(failure(&path)).map_err(error));
        let cannot_run = |cause| {
            format!("error: cannot run {}: {cause}; name MiniZinc with --minizinc", self.arguments.minizinc.display())
        };
        let mut child = command.stdin(input).stdout(output?).stderr(errors?).spawn().map_err(cannot_run)?;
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
