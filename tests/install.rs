//! `install`, `uninstall`, the completions and the manual page.

mod common;

use std::fs;
use std::path::Path;
use std::process::Command;

use common::{Run, executable, finish, has_minizinc, spawn};

fn run_at_home(home: &Path, program: &str, arguments: &str) -> Run {
    Command::new(program).env("HOME", home).current_dir(home).args(arguments.split(' ')).output().unwrap().into()
}

fn files_in(folder: &Path) -> Vec<String> {
    let listed = |entry: std::io::Result<fs::DirEntry>| match entry.unwrap() {
        entry if entry.path().is_dir() => files_in(&entry.path()),
        entry => vec![entry.file_name().into_string().unwrap()],
    };
    fs::read_dir(folder).unwrap().flat_map(listed).collect()
}

#[test]
fn minizinc_finds_the_solver_until_it_is_uninstalled() {
    if !has_minizinc() {
        return;
    }
    let home = tempfile::tempdir().unwrap();
    fs::copy("fzn-samples/roster.mzn", home.path().join("m.mzn")).unwrap();
    let solve = || run_at_home(home.path(), "minizinc", "--solver whittle --lp off --memory-limit 900 m.mzn");
    assert_eq!(run_at_home(home.path(), &executable(), "install").code, Some(0));
    assert_eq!(solve().status(), "==========");
    assert_eq!(run_at_home(home.path(), &executable(), "uninstall").code, Some(0));
    assert_eq!((solve().code, files_in(home.path())), (Some(1), vec!["m.mzn".into()]));
}

#[test]
fn only_the_installed_files_are_replaced_and_removed() {
    let home = tempfile::tempdir().unwrap();
    let whittle = |action: &str| run_at_home(home.path(), &executable(), &format!("{action} --prefix p"));
    let (root, library) = (home.path().join("p/share/minizinc"), home.path().join("p/share/minizinc/whittle"));
    assert_eq!(whittle("install").code, Some(0));
    assert_eq!(files_in(&library).len(), files_in(Path::new("mznlib")).len() + 1);

    // An earlier version had a file more, and the user has one too.
    let manifest = fs::read_to_string(library.join("installed-files.txt")).unwrap();
    fs::write(library.join("installed-files.txt"), manifest + "old.mzn\n../whittle/mine.mzn\n").unwrap();
    ["old.mzn", "mine.mzn"].iter().for_each(|name| fs::write(library.join(name), "").unwrap());
    assert_eq!((whittle("install").code, library.join("old.mzn").exists()), (Some(0), false));
    assert_eq!((whittle("uninstall").code, files_in(home.path())), (Some(0), vec!["mine.mzn".into()]));

    fs::write(root.join("solvers/whittle.msc"), "mine").unwrap();
    assert_eq!((whittle("install").code, whittle("uninstall").code), (Some(1), Some(0)));
    assert_eq!(fs::read_to_string(root.join("solvers/whittle.msc")).unwrap(), "mine");
}

#[test]
fn the_completions_and_the_manual_know_flags_and_subcommands() {
    for command in ["completions bash", "completions zsh", "completions fish", "manual"] {
        let text = finish(spawn(command)).stdout.replace('\\', "");
        assert!(["memory-limit", "prefix"].iter().all(|word| text.contains(word)), "{command}");
        assert_eq!(text.contains("shards"), cfg!(all(unix, feature = "bench")), "{command}");
    }
}
