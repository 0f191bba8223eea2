//! The tables of the report.

use super::scores::{Ranking, Standing};
use super::table::{Cell, Table};
use crate::bench::faults::Judged;
use crate::bench::record::{Check, Failure, Record, seconds, word};

/// A heading, and how to fill the cells below it.
type Column<Row> = (&'static str, fn(&Row) -> Cell);

fn table<'a, Row: 'a>(columns: &[Column<Row>], rows: impl IntoIterator<Item = &'a Row>) -> Table {
    Table {
        headings: columns.iter().map(|&(heading, _)| heading).collect(),
        rows: rows.into_iter().map(|row| columns.iter().map(|(_, cell)| cell(row)).collect()).collect(),
    }
}

/// The scores of one class.
pub fn standings(ranking: &Ranking) -> Table {
    let columns: [Column<Standing>; _] = [
        ("solver", |row| Cell::text(&row.solver.name)),
        ("version", |row| Cell::text(&row.solver.version)),
        ("complete", |row| Cell::number(format!("{:.2}", row.complete))),
        ("incomplete", |row| Cell::number(format!("{:.2}", row.incomplete))),
        ("area", |row| Cell::number(format!("{:.2}", row.area))),
        ("solved", |row| Cell::number(row.count(|run| run.is_solved()))),
        ("closed", |row| Cell::number(row.count(|run| run.is_closed()))),
        ("unchecked", |row| Cell::number(row.unchecked())),
        ("faulty", |row| Cell::number(row.count(|run| !run.faults.is_empty()))),
    ];
    table(&columns, &ranking.standings)
}

/// The scores of all classes.
pub fn scores(rankings: &[Ranking]) -> Table {
    let mut all = Table { headings: vec!["class"], rows: Vec::new() };
    for ranking in rankings {
        let Table { headings, rows } = standings(ranking);
        all.headings.splice(1.., headings);
        all.rows.extend(rows.into_iter().map(|row| [Cell::text(word(ranking.class))].into_iter().chain(row).collect()));
    }
    all
}

pub fn runs(runs: &[Judged]) -> Table {
    let columns: [Column<Judged>; _] = [
        ("instance", |run| Cell::text(&run.record.instance)),
        ("solver", |run| Cell::text(&run.record.solver.name)),
        ("class", |run| Cell::text(word(run.record.class))),
        ("seed", |run| Cell::number(run.record.seed)),
        ("goal", |run| Cell::text(word(run.record.goal))),
        ("status", |run| Cell::text(word(run.record.status))),
        ("objective", |run| Cell::Number(run.record.objective().map(|value| value.to_string()).unwrap_or_default())),
        ("seconds", |run| Cell::number(format!("{:.3}", seconds(run.record.time_ms)))),
        ("MB", |run| Cell::number(run.record.peak_memory_mb)),
        ("remarks", |run| Cell::Text(remarks(run))),
    ];
    table(&columns, runs)
}

/// With those that no longer count, which are judged by no others.
pub fn all_runs(current: &[Judged], outdated: &[Record]) -> Table {
    let outdated: Vec<_> = outdated.iter().map(|record| Judged { record, faults: Vec::new() }).collect();
    let (mut table, mut rest) = (runs(current), runs(&outdated).rows);
    for remarks in rest.iter_mut().filter_map(|row| row.last_mut()) {
        *remarks = Cell::text("outdated: the instance was edited later");
    }
    table.rows.extend(rest);
    table
}

fn remarks(run: &Judged) -> String {
    let mut remarks: Vec<_> = run.faults.iter().map(|fault| format!("{}: {}", fault.kind, fault.detail)).collect();
    if run.record.failure == Some(Failure::OutOfMemory) {
        remarks.push("out of memory".into());
    }
    if let Some(Check::Unchecked(reason)) = &run.record.check {
        remarks.push(format!("unchecked: {reason}"));
    }
    remarks.join("; ")
}
