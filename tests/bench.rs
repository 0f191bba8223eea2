//! `fzn-whittle bench`: reports from a stored result file, and runs through the real `minizinc`.
#![cfg(all(unix, feature = "bench"))]

#[path = "bench/changes.rs"]
mod changes;
mod common;
#[path = "bench/naming.rs"]
mod naming;
#[path = "bench/reports.rs"]
mod reports;
#[path = "bench/runs.rs"]
mod runs;

use std::fs;
use std::os::unix::fs::PermissionsExt;
use std::path::PathBuf;
use std::process::Command;

use common::{Run, executable, has_minizinc, minizinc_executable};
use serde_json::{Value, json};

/// The text as editors and shells on Windows save it.
fn as_saved_on_windows(text: &str) -> [Vec<u8>; 3] {
    let text = format!("\u{feff}{}", text.replace('\n', "\r\n"));
    let utf16 = |bytes: fn(u16) -> [u8; 2]| text.encode_utf16().flat_map(bytes).collect();
    [text.clone().into(), utf16(u16::to_le_bytes), utf16(u16::to_be_bytes)]
}

/// A working folder.
struct Folder(tempfile::TempDir);

impl Folder {
    fn with(files: &[(&str, &str)]) -> Self {
        let folder = Self(tempfile::tempdir().unwrap());
        for (name, text) in files {
            folder.write(name, text);
        }
        folder
    }

    /// Also holds `whittle.msc`. `None` where MiniZinc is not installed.
    fn for_runs(files: &[(&str, &str)]) -> Option<Self> {
        has_minizinc().then_some(())?;
        let folder = Self::with(files);
        folder.configure("whittle", &executable(), &["-i", "-f", "-p", "-r", "-t"]);
        Some(folder)
    }

    fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    fn write(&self, name: &str, text: &str) {
        fs::create_dir_all(self.path(name).parent().unwrap()).unwrap();
        fs::write(self.path(name), text).unwrap();
    }

    fn read(&self, name: &str) -> String {
        fs::read_to_string(self.path(name)).unwrap()
    }

    fn configure(&self, name: &str, executable: &str, flags: &[&str]) {
        let configuration =
            json!({ "id": name, "name": name, "version": "1.2", "executable": executable, "stdFlags": flags });
        self.write(&format!("{name}.msc"), &configuration.to_string());
    }

    /// Makes `NAME.msc` a solver that runs a shell script.
    fn fake_solver(&self, name: &str, script: &str) {
        self.write(name, &format!("#!/bin/sh\n{script}\n"));
        fs::set_permissions(self.path(name), fs::Permissions::from_mode(0o755)).unwrap();
        self.configure(name, self.path(name).to_str().unwrap(), &["-i", "-t"]);
    }

    /// The arguments are split as a shell would.
    fn command(&self, arguments: &str) -> Command {
        let mut command = Command::new(executable());
        command.current_dir(self.0.path()).arg("bench").args(shlex::split(arguments).unwrap());
        if !arguments.starts_with("report") && !arguments.contains("--minizinc") {
            command.args(["--minizinc", &minizinc_executable()]);
        }
        command
    }

    fn bench(&self, arguments: &str, code: i32) -> Run {
        let run = Run::from(self.command(arguments).output().unwrap());
        assert_eq!(run.code, Some(code), "{arguments}: {}", run.stderr);
        run
    }

    fn assert_refuses(&self, arguments: &str, code: i32, message: &str) {
        let stderr = self.bench(arguments, code).stderr;
        assert!(stderr.contains(message), "{arguments}: {stderr}");
    }

    /// The lines of a result file, without the header.
    fn records(&self, name: &str) -> Vec<Value> {
        self.read(name).lines().skip(1).map(|line| serde_json::from_str(line).unwrap()).collect()
    }
}
