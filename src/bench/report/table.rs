//! A table for the terminal, a spreadsheet or a browser. In each, text stays text.

use std::fmt::Display;

use maud::{Markup, html};

use crate::bench::{Context, Result};

pub struct Table {
    pub headings: Vec<&'static str>,
    pub rows: Vec<Vec<Cell>>,
}

pub enum Cell {
    Text(String),
    /// Empty if there is none.
    Number(String),
}

impl Cell {
    pub fn text(text: impl Display) -> Self {
        Self::Text(text.to_string())
    }

    pub fn number(number: impl Display) -> Self {
        Self::Number(number.to_string())
    }

    fn contents(&self) -> &str {
        let (Self::Text(contents) | Self::Number(contents)) = self;
        contents
    }

    /// A spreadsheet would run text that begins like a formula, even in quotes; an apostrophe prevents that.
    fn for_spreadsheet(&self) -> String {
        match self {
            Self::Text(text)
                if text.starts_with(['\t', '\r']) || text.trim_start().starts_with(['=', '+', '-', '@']) =>
            {
                format!("'{text}")
            }
            _ => self.contents().into(),
        }
    }
}

impl Table {
    fn is_numeric(&self, column: usize) -> bool {
        self.rows.first().is_some_and(|row| matches!(row[column], Cell::Number(_)))
    }

    pub fn to_lines(&self) -> Vec<String> {
        let body = self.rows.iter().map(|row| row.iter().map(Cell::contents).collect());
        let rows: Vec<Vec<&str>> = [self.headings.clone()].into_iter().chain(body).collect();
        let pad = |(column, text): (usize, &&str)| {
            let width = rows.iter().map(|row| row[column].chars().count()).max().unwrap_or(0);
            let blanks = " ".repeat(width - text.chars().count());
            if self.is_numeric(column) { blanks + text } else { format!("{text}{blanks}") }
        };
        rows.iter()
            .map(|row| row.iter().enumerate().map(pad).collect::<Vec<_>>().join("  ").trim_end().into())
            .collect()
    }

    pub fn to_csv(&self) -> Result<Vec<u8>> {
        // Quoting all text also protects it in spreadsheets that split at semicolons.
        let mut csv = csv::WriterBuilder::new().quote_style(csv::QuoteStyle::NonNumeric).from_writer(Vec::new());
        csv.write_record(&self.headings).context("CSV")?;
        for row in &self.rows {
            csv.write_record(row.iter().map(Cell::for_spreadsheet)).context("CSV")?;
        }
        csv.into_inner().context("CSV")
    }

    pub fn to_html(&self) -> Markup {
        html! {
            div.scroll { table {
                thead { tr {
                    @for (column, heading) in self.headings.iter().enumerate() {
                        th.number[self.is_numeric(column)] scope="col" { button type="button" { (heading) } }
                    }
                } }
                tbody {
                    @for row in &self.rows {
                        tr { @for cell in row { td.number[matches!(cell, Cell::Number(_))] { (cell.contents()) } } }
                    }
                }
            } }
        }
    }
}
