//! The report as one page that needs no other file and no network, and its cactus plots as a picture.

use std::collections::BTreeSet;

use maud::{DOCTYPE, PreEscaped, html};

use super::plot::{self, Line, Plot};
use super::scores::{Contest, Ranking, Standing};
use super::{Report, sheets};
use crate::bench::faults::{self, Judged};
use crate::bench::record::{seconds, word};

pub fn cactus_plots(report: &Report) -> String {
    let plotter = Plotter::new(report);
    plot::to_svg(&report.rankings.iter().map(|ranking| plotter.cactus(ranking)).collect::<Vec<_>>())
}

pub fn page(report: &Report) -> String {
    let plotter = Plotter::new(report);
    let faults = faults::lines(report.runs);
    let page = html! {
        (DOCTYPE)
        html lang="en" {
            head {
                meta charset="utf-8";
                meta name="viewport" content="width=device-width, initial-scale=1";
                title { "Benchmark report" }
                style { (PreEscaped(include_str!("page.css"))) (plot::STYLE) }
            }
            body {
                h1 { "Benchmark report" }
                @for note in &report.notes { p { (note) } }
                p.hint {
                    "Higher is better for the complete and incomplete scores, and lower for the area. "
                    "Click a heading to sort its table."
                }
                @for ranking in &report.rankings {
                    h2 { "Class " (word(ranking.class)) }
                    p { (ranking.coverage()) }
                    (sheets::standings(ranking).to_html())
                    div.plots { (plotter.cactus(ranking).to_html()) }
                }
                h2 { "Faults" }
                @if faults.is_empty() { p { "None." } }
                ul.faults { @for fault in &faults { li { (fault) } } }
                h2 { "Runs" }
                (sheets::runs(report.runs).to_html())
                h2 { "Objective over time" }
                p.hint { "A ring marks a proof of optimality. Wrong answers are left out." }
                div.plots {
                    @for contest in report.rankings.iter().flat_map(|ranking| &ranking.contests) {
                        @if let Some(plot) = plotter.objectives(contest) { (plot.to_html()) }
                    }
                }
                script { (PreEscaped(include_str!("sort.js"))) }
            }
        }
    };
    page.into_string()
}

struct Plotter<'a> {
    names: BTreeSet<&'a str>,
    limit: f64,
}

impl<'a> Plotter<'a> {
    fn new(report: &Report<'a>) -> Self {
        let names = report.runs.iter().map(|run| run.record.solver.name.as_str()).collect();
        Self { names, limit: seconds(report.time_limit_ms) }
    }

    fn line(&self, name: &'a str, steps: Vec<(f64, f64)>) -> Line<'a> {
        Line { name, style: self.names.range(..name).count(), steps, end: self.limit, is_proven: false }
    }

    fn cactus(&self, ranking: &Ranking<'a>) -> Plot<'a> {
        let line = |standing: &Standing<'a>| {
            let closed = standing.runs.iter().filter(|run| run.is_closed());
            let mut times: Vec<_> = closed.map(|run| run.record.time_ms).chain([0]).collect();
            times.sort_unstable();
            let steps = times.into_iter().enumerate().map(|(count, time)| (seconds(time), count as f64));
            self.line(&standing.solver.name, steps.collect())
        };
        Plot {
            title: format!("Cactus plot, class {}: instances closed within a time", word(ranking.class)),
            quantity: "instances closed",
            seconds: self.limit,
            lines: ranking.standings.iter().map(line).collect(),
        }
    }

    /// None if no solver has an objective to show.
    fn objectives(&self, contest: &Contest<'a>) -> Option<Plot<'a>> {
        let shown: Vec<_> = contest.iter().filter(|run| run.is_solved() && run.record.objective().is_some()).collect();
        let record = shown.first()?.record;
        let line = |run: &&&Judged<'a>| {
            let solutions = run.record.solutions.iter();
            let steps = solutions.filter_map(|found| Some((seconds(found.time_ms), found.objective?.as_float())));
            let line = self.line(&run.record.solver.name, steps.collect());
            Line { end: seconds(run.record.time_ms), is_proven: run.is_closed(), ..line }
        };
        let lines: Vec<_> = shown.iter().map(line).collect();
        Some(Plot {
            title: format!("{} ({}, {}, seed {})", record.instance, word(record.goal), word(record.class), record.seed),
            quantity: "objective",
            seconds: lines.iter().map(|line| line.end).fold(0.0, f64::max),
            lines,
        })
    }
}
