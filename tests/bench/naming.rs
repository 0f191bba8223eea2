//! An instance is one instance, whichever argument, folder or result file it is reached through.

use std::fs;

use crate::Folder;

const MODEL: &str = "int: n; var 1..n: x; solve maximize x;";

/// Two years with the same file names.
fn years(data_of_2020: &str) -> Option<Folder> {
    Folder::for_runs(&[
        ("all/2019/p/m.mzn", MODEL),
        ("all/2019/p/1.dzn", "n = 3;"),
        ("all/2020/p/m.mzn", MODEL),
        ("all/2020/p/1.dzn", data_of_2020),
    ])
}

/// Returns what it said on standard error.
pub fn assert_makes(folder: &Folder, arguments: &str, runs: &str) -> String {
    let stderr = folder.bench(&format!("{arguments} --solver whittle.msc --check-time-limit 0"), 0).stderr;
    assert!(stderr.contains(&format!("{runs} runs to make")), "{arguments}: {stderr}");
    stderr
}

pub fn assert_scores(folder: &Folder, files: &str, instances: usize) -> String {
    let report = folder.bench(&format!("report {files}"), 0).stdout;
    assert!(report.contains(&format!("each seed: {instances}.\n")) && report.contains("Faults: 0"), "{report}");
    report
}

fn remove_origins(folder: &Folder, file: &str) {
    let header = folder.read(file).lines().next().unwrap().to_owned();
    let mut records = folder.records(file);
    records.iter_mut().for_each(|record| drop(record.as_object_mut().unwrap().remove("origin").unwrap()));
    folder.write(file, &records.iter().fold(header, |text, record| format!("{text}\n{record}")));
}

#[test]
fn two_folders_and_their_parent_make_two_instances() {
    for data in ["n = 3;", "n = 4;"] {
        let Some(folder) = years(data) else { return };
        assert_makes(&folder, "all/2019", "1 of 1");
        assert_makes(&folder, "all/2020", "1 of 1");
        for arguments in ["all", ".", "all/2020 all/2019", "all all/2020/p/1.dzn"] {
            assert_makes(&folder, arguments, "0 of 2");
        }
        let names: Vec<_> = folder.records("results.jsonl").iter().map(|record| record["instance"].clone()).collect();
        assert_eq!(names, ["p/m.mzn 1.dzn", "2020/p/m.mzn 1.dzn"]);
        assert_scores(&folder, "", 2);
    }
}

#[test]
fn instances_are_recognised_when_they_or_the_results_have_moved() {
    let Some(folder) = years("n = 4;") else { return };
    assert_makes(&folder, "all/2019", "1 of 1");
    fs::rename(folder.path("all"), folder.path("moved")).unwrap();
    assert_makes(&folder, "moved/2020", "1 of 1");
    assert_makes(&folder, "moved", "0 of 2");
    fs::rename(folder.path("results.jsonl"), folder.path("moved/r.jsonl")).unwrap();
    assert_makes(&folder, "moved -o moved/r.jsonl", "0 of 2");
}

#[test]
fn a_report_matches_instances_across_files() {
    let Some(folder) = years("n = 4;") else { return };
    assert_makes(&folder, "all/2019 -o a", "1 of 1");
    assert_makes(&folder, "all/2020 -o b", "1 of 1");
    assert_makes(&folder, "all -o c", "2 of 2");
    assert!(assert_scores(&folder, "a b", 2).contains("`p/m.mzn 1.dzn (b)` is not the instance of that name"));
    for files in ["a b c", "c b a"] {
        assert!(assert_scores(&folder, files, 2).contains("repeated runs, of which the first counts: 2"));
    }
}

#[test]
fn runs_without_origins_resume_by_name() {
    let Some(folder) = years("n = 4;") else { return };
    assert_makes(&folder, "all/2019 -o old", "1 of 1");
    assert_makes(&folder, "all/2019 -o new", "1 of 1");
    remove_origins(&folder, "old");
    assert_scores(&folder, "old new", 1);
    assert!(assert_makes(&folder, "all/2019 -o old", "0 of 1").contains("recognised by name alone"));

    // The name fits both years, so neither can be skipped.
    fs::copy(folder.path("old"), folder.path("both")).unwrap();
    assert!(assert_makes(&folder, "all -o both", "2 of 2").contains("count as an instance apart"));

    // A new run ties the name to its files.
    assert_makes(&folder, "all/2019 -o old --seed 1,2", "1 of 2");
    assert_makes(&folder, "all -o old", "1 of 2");
}
