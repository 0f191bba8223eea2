//! MPS, free or fixed, with the common extensions: a sense, lazy rows, ordered sets and indicators.

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::program::{OrderedSet, Program, Row, as_bound, ends_early, finite, number, refuse, sense_named};
use crate::flatzinc::{Reading, fault, quoted, unexpected};

/// Where the fields of a line begin in the fixed form, counted from 0.
const FIXED_FIELDS: [usize; 7] = [1, 4, 14, 24, 39, 49, usize::MAX];

type Fields<'a> = SmallVec<[&'a str; 6]>;

#[derive(Clone, Copy, PartialEq)]
enum Section {
    Name,
    Sense,
    ObjectiveName,
    Rows,
    Columns,
    Sides,
    Ranges,
    Bounds,
    Sets,
    Indicators,
    End,
    Unsupported(&'static str),
}

impl Section {
    /// A line that is not indented may still be data, if it has more words than a heading does.
    fn headed_by(words: &[&str], is_indented: bool) -> Option<Self> {
        let (section, takes_words) =
            match &*(words.len() == 1 || !is_indented).then(|| words[0].to_ascii_uppercase())? {
                "NAME" => (Self::Name, true),
                "OBJSENSE" | "OBJSENS" => (Self::Sense, true),
                "OBJNAME" => (Self::ObjectiveName, true),
                "ROWS" | "LAZYCONS" | "USERCUTS" => (Self::Rows, false),
                "COLUMNS" => (Self::Columns, false),
                "RHS" => (Self::Sides, false),
                "RANGES" => (Self::Ranges, false),
                "BOUNDS" => (Self::Bounds, false),
                "SOS" | "SETS" => (Self::Sets, false),
                "INDICATORS" => (Self::Indicators, false),
                "ENDATA" => (Self::End, true),
                "QUADOBJ" | "QMATRIX" | "QSECTION" | "QCMATRIX" => (Self::Unsupported("quadratic terms"), true),
                "CSECTION" => (Self::Unsupported("cones"), true),
                "GENCONS" | "PWLOBJ" | "PWLNAM" | "PWLCON" => (Self::Unsupported("general constraints"), false),
                _ => return None,
            };
        // The fixed form may have a remark or a card's number far to the right.
        (takes_words || words.len() == 1 || words.len() == 2 && section != Self::Sets).then_some(section)
    }
}

#[derive(Clone, Copy, PartialEq)]
enum Kind {
    Free,
    AtMost,
    AtLeast,
    Equal,
}

/// What a row's sides follow from.
struct Sides {
    kind: Kind,
    side: f64,
    range: Option<f64>,
}

#[derive(Default)]
struct Reader<'a> {
    program: Program<'a>,
    rows: FxHashMap<&'a str, usize>,
    sides: Vec<Sides>,
    objective_name: Option<&'a str>,
    is_among_integers: bool,
    /// By column: whether a line has given it any bound, and a lower one.
    given: Vec<[bool; 2]>,
    /// The name of the first vector in the section at hand. Any others are alternatives.
    vector: Option<&'a str>,
    indicators: Vec<(usize, &'a str)>,
}

/// Only the fixed form can have spaces in names. If neither form fits, the one that gets further names the fault.
pub fn read(source: &str) -> Reading<'_, Program<'_>> {
    let lines_before = |text: &[u8]| source[..text.as_ptr() as usize - source.as_ptr() as usize].matches('\n').count();
    read_as(source, |_, words| words).or_else(|free| {
        let fixed = read_as(source, fixed_fields);
        fixed.map_err(|fixed| if lines_before(fixed.text) > lines_before(free.text) { fixed } else { free })
    })
}

/// A line whose words cross the gaps between the fields is taken by its words.
fn fixed_fields<'a>(line: &'a str, words: Fields<'a>) -> Fields<'a> {
    let starts = FIXED_FIELDS.map(|at| line.char_indices().nth(at).map_or(line.len(), |it| it.0));
    let fits = starts.iter().all(|&at| at == line.len() || line[..at].ends_with(' '));
    let fields = starts.windows(2).map(|ends| line[ends[0]..ends[1]].trim());
    if fits { fields.filter(|it| !it.is_empty()).collect() } else { words }
}

fn read_as<'a>(source: &'a str, fields_of: fn(&'a str, Fields<'a>) -> Fields<'a>) -> Reading<'a, Program<'a>> {
    let (mut reader, mut section) = (Reader::default(), Section::Name);
    for (line, number) in source.lines().zip(1..).filter(|it| !it.0.starts_with('*') && !it.0.trim().is_empty()) {
        let (words, is_indented): (Fields, _) = (line.split_whitespace().collect(), line.starts_with([' ', '\t']));
        let heading = Section::headed_by(&words, is_indented);
        if let Some(next) = heading {
            (section, reader.vector) = (next, None);
        }
        match (section, heading.is_some()) {
            (Section::Unsupported(what), _) => return refuse(what, line.trim()),
            // Reading goes on, as some files have their quadratic part after the end.
            (Section::End, _) => {}
            (Section::Sense | Section::ObjectiveName, true) if words.len() > 1 => {
                reader.take(section, &words[1..], line, number)?
            }
            (_, true) => {}
            (_, false) => reader.take(section, &fields_of(line, words), line, number)?,
        }
    }
    if section == Section::End { reader.finish() } else { ends_early("ENDATA", source) }
}

impl<'a> Reader<'a> {
    fn take(&mut self, section: Section, fields: &[&'a str], text: &'a str, line: u32) -> Reading<'a, ()> {
        let is_remark = |(place, field): &(usize, &&str)| *place >= 2 && field.starts_with('$') && !self.is_name(field);
        let fields = &fields[..fields.iter().enumerate().find(is_remark).map_or(fields.len(), |it| it.0)];
        let is_set_type = |word: &str| ["S1", "S2"].iter().any(|it| it.eq_ignore_ascii_case(word));
        let malformed = |wanted: &str| unexpected(wanted, text.trim().as_bytes());
        match (section, fields) {
            (Section::Sense, [word]) if let Some(sense) = sense_named(word) => self.program.sense = Some(sense),
            (Section::Sense, _) => return malformed("`MIN` or `MAX`"),
            (Section::ObjectiveName, [name]) => self.objective_name = Some(name),
            (Section::Name | Section::ObjectiveName, _) | (_, [_]) if section != Section::Sets => {
                return malformed("a section such as `ROWS`, or a whole line of one");
            }
            (Section::Rows, [kind, name]) => self.add_row(kind, name, line)?,
            (Section::Rows, _) => return malformed("a row's type and name"),
            (Section::Columns, [.., marker, kind]) if marker.eq_ignore_ascii_case("'MARKER'") => {
                self.is_among_integers = match &*kind.to_ascii_uppercase() {
                    "'INTORG'" => true,
                    "'INTEND'" => false,
                    "'SOSORG'" => return refuse("ordered sets between markers", kind),
                    _ => return unexpected("`'INTORG'` or `'INTEND'`", kind.as_bytes()),
                }
            }
            (Section::Columns, [name, entries @ ..]) if matches!(entries.len(), 2 | 4) => {
                self.add_entries(name, entries)?
            }
            (Section::Columns, _) => return malformed("a column, and one or two rows, each with a number"),
            (Section::Sides | Section::Ranges, _) if fields.len() <= 5 => self.add_sides(section, fields)?,
            (Section::Bounds, [kind, rest @ ..]) if rest.len() <= 3 => self.add_bound(kind, rest, line)?,
            (Section::Sets, [kind, rest @ ..]) if is_set_type(kind) && self.begins_set(kind, rest) => {
                let name = rest.iter().find(|it| !it.eq_ignore_ascii_case("SOS")).unwrap_or(kind);
                let width = if kind.ends_with('1') { 1 } else { 2 };
                self.program.sets.push(OrderedSet { name, line, width, weights: Vec::new() });
            }
            (Section::Sets, [.., last]) if let Some((name, weight)) = last.rsplit_once(':') => {
                self.add_member(name, weight)?
            }
            (Section::Sets, [.., name, weight]) => self.add_member(name, weight)?,
            (Section::Indicators, &[word, row, name, value @ ("0" | "1")]) if word.eq_ignore_ascii_case("IF") => {
                let (row, column) = (self.row(row)?, self.column(name)?);
                self.program.rows[row].indicator = Some((column, value == "1"));
                self.indicators.push((column, name));
            }
            (Section::Indicators, _) => return malformed("`IF`, a row, a column, and 0 or 1"),
            _ => return malformed("names and a number"),
        }
        Ok(())
    }

    fn is_name(&self, field: &str) -> bool {
        self.rows.contains_key(field) || self.program.find_column(field).is_some()
    }

    /// A column or a set may be called `s1` too.
    fn begins_set(&self, kind: &str, rest: &[&str]) -> bool {
        let names_column = |field: &str| self.program.find_column(field.split(':').next().unwrap_or(field)).is_some();
        match rest {
            [] => true,
            [first, ..] => !(names_column(first) || names_column(kind) && number(first).is_ok()),
        }
    }

    fn row(&self, name: &'a str) -> Reading<'a, usize> {
        let unknown = || fault(name.as_bytes(), format!("`ROWS` has no row {}", quoted(name.as_bytes())));
        self.rows.get(name).copied().map_or_else(unknown, Ok)
    }

    fn column(&self, name: &'a str) -> Reading<'a, usize> {
        let unknown = || fault(name.as_bytes(), format!("`COLUMNS` has no column {}", quoted(name.as_bytes())));
        self.program.find_column(name).map_or_else(unknown, Ok)
    }

    fn add_row(&mut self, kind: &'a str, name: &'a str, line: u32) -> Reading<'a, ()> {
        let kind = match kind {
            "N" | "n" => Kind::Free,
            "L" | "l" => Kind::AtMost,
            "G" | "g" => Kind::AtLeast,
            "E" | "e" => Kind::Equal,
            _ => return unexpected("`N`, `L`, `G` or `E`", kind.as_bytes()),
        };
        if self.rows.insert(name, self.sides.len()).is_some() {
            return fault(name.as_bytes(), "an earlier row has this name");
        }
        self.sides.push(Sides { kind, side: 0.0, range: None });
        self.program.rows.push(Row { name, line, terms: Vec::new(), lower: 0.0, upper: 0.0, indicator: None });
        Ok(())
    }

    fn add_entries(&mut self, name: &'a str, entries: &[&'a str]) -> Reading<'a, ()> {
        let column = self.program.column(name);
        self.program.columns[column].is_integer |= self.is_among_integers;
        for entry in entries.chunks(2) {
            let (row, coefficient) = (self.row(entry[0])?, finite(number(entry[1])?, entry[1])?);
            let terms = &mut self.program.rows[row].terms;
            if terms.last().is_some_and(|last| last.1 == column) {
                return fault(entry[0].as_bytes(), "the column has an entry in this row already");
            }
            terms.push((coefficient, column));
        }
        Ok(())
    }

    fn is_first_vector(&mut self, name: Option<&'a str>) -> bool {
        let Some(name) = name.filter(|&name| *self.vector.get_or_insert(name) != name) else { return true };
        self.program.warn(name, "only the first vector of a section counts, so this line is left out");
        false
    }

    fn add_sides(&mut self, section: Section, fields: &[&'a str]) -> Reading<'a, ()> {
        let (name, entries) = fields.split_at(fields.len() % 2);
        for entry in entries.chunks(2) {
            let (row, value) = (self.row(entry[0])?, number(entry[1])?);
            match section {
                _ if !self.is_first_vector(name.first().copied()) => break,
                Section::Ranges => self.sides[row].range = Some(as_bound(value)),
                _ if self.sides[row].kind == Kind::Free => self.sides[row].side = finite(value, entry[1])?,
                _ => self.sides[row].side = as_bound(value),
            }
        }
        Ok(())
    }

    /// The name of the vector may be missing, and so may a number that says nothing.
    fn add_bound(&mut self, kind: &'a str, fields: &[&'a str], line: u32) -> Reading<'a, ()> {
        let word = kind.to_ascii_uppercase();
        let needs_number = !matches!(&*word, "FR" | "MI" | "PL" | "BV" | "SC" | "SI");
        let (vector, name, value) = match *fields {
            [vector, name, value] => (Some(vector), name, number(value)?),
            [vector, name] if !needs_number && self.column(name).is_ok() => (Some(vector), name, f64::INFINITY),
            [name, value] => (None, name, number(value)?),
            [name] if !needs_number => (None, name, f64::INFINITY),
            _ => return fault(kind.as_bytes(), "this bound needs a column and a number"),
        };
        let (index, value) = (self.column(name)?, as_bound(value));
        if !self.is_first_vector(vector) {
            return Ok(());
        }
        self.given.resize(self.program.columns.len(), [false; 2]);
        let (lower, upper) = match &*word {
            "UP" | "UI" if value < 0.0 && !self.given[index][1] => {
                self.program.warn(name, "with a negative upper bound and no lower one, this column has no lower bound");
                (Some(f64::NEG_INFINITY), Some(value))
            }
            "UP" | "UI" => (None, Some(value)),
            "SC" | "SI" => (None, Some(if value == 0.0 { f64::INFINITY } else { value })),
            "LO" | "LI" => (Some(value), None),
            "FX" => (Some(value), Some(value)),
            "FR" => (Some(f64::NEG_INFINITY), Some(f64::INFINITY)),
            "MI" => (Some(f64::NEG_INFINITY), None),
            "PL" => (None, Some(f64::INFINITY)),
            "BV" => (Some(0.0), Some(1.0)),
            _ => return unexpected("a type of bound, such as `UP` or `LO`", kind.as_bytes()),
        };
        let column = &mut self.program.columns[index];
        (column.lower, column.upper) = (lower.unwrap_or(column.lower), upper.unwrap_or(column.upper));
        column.is_integer |= matches!(&*word, "UI" | "LI" | "BV" | "SI");
        column.semi_continuous = column.semi_continuous.or(word.starts_with('S').then_some(line));
        self.given[index] = [true, self.given[index][1] || lower.is_some()];
        Ok(())
    }

    fn add_member(&mut self, name: &'a str, weight: &'a str) -> Reading<'a, ()> {
        let member = (number(weight)?, self.column(name)?);
        let Some(set) = self.program.sets.last_mut() else { return unexpected("`S1` or `S2`", name.as_bytes()) };
        set.weights.push(member);
        Ok(())
    }

    fn finish(mut self) -> Reading<'a, Program<'a>> {
        let first_free = self.sides.iter().position(|it| it.kind == Kind::Free);
        if let Some(row) = self.objective_name.map(|name| self.row(name)).transpose()?.or(first_free) {
            (self.program.costs, self.program.constant) = (self.program.rows[row].terms.clone(), -self.sides[row].side);
        }
        for (row, &Sides { kind, side, range }) in self.program.rows.iter_mut().zip(&self.sides) {
            // An infinite range leaves a side open, whatever the other one is.
            let away =
                |sign: f64| range.filter(|it| it.is_finite()).map_or(sign * f64::INFINITY, |it| side + sign * it.abs());
            (row.lower, row.upper) = match (kind, range) {
                (Kind::Free, _) => (f64::NEG_INFINITY, f64::INFINITY),
                (Kind::Equal, None) => (side, side),
                (Kind::AtMost, _) | (Kind::Equal, Some(..0.0)) => (away(-1.0), side),
                (Kind::AtLeast | Kind::Equal, _) => (side, away(1.0)),
            };
        }
        self.given.resize(self.program.columns.len(), [false; 2]);
        let unbounded = self.program.columns.iter_mut().zip(&self.given).filter(|it| it.0.is_integer && !it.1[0]);
        unbounded.for_each(|(column, _)| column.upper = 1.0);
        self.indicators.iter().try_for_each(|&(column, name)| self.program.require_binary(column, name))?;
        Ok(self.program)
    }
}
