//! Solutions and domains as FlatZinc output.

use std::io::{self, Write};

use crate::model::{Assignment, IntSet, Model, Shown, VarId, float_of};

/// A domain with gaps is listed value by value up to this size, and as a union of ranges above it.
const MAX_LISTED_VALUES: u64 = 1000;

pub fn solution_text(model: &Model, values: &Assignment) -> Vec<u8> {
    in_memory(|out| write_solution(out, model, values))
}

pub fn value_text(model: &Model, var: VarId, value: i64) -> String {
    String::from_utf8_lossy(&in_memory(|out| write_value(out, model, var, value))).into()
}

pub fn domains_text(model: &Model, domain: impl Fn(VarId) -> IntSet) -> Vec<u8> {
    in_memory(|out| write_domains(out, model, domain))
}

fn in_memory(write: impl FnOnce(&mut Vec<u8>) -> io::Result<()>) -> Vec<u8> {
    let mut text = Vec::new();
    write(&mut text).expect("writing to memory");
    text
}

fn write_solution<W: Write>(out: &mut W, model: &Model, values: &Assignment) -> io::Result<()> {
    write_outputs(out, model, |out, item| match *item {
        Shown::Bool(var) => write!(out, "{}", values[var] == 1),
        Shown::Int(var) | Shown::Float(var) => write_value(out, model, var, values[var]),
        Shown::Set(ref set) => write_set(out, values.members(set)),
    })
}

/// A float has the fewest digits that read back to the same value.
fn write_value<W: Write>(out: &mut W, model: &Model, var: VarId, value: i64) -> io::Result<()> {
    match float_of(value) {
        _ if !model.is_float(var) => write!(out, "{value}"),
        float if float.is_infinite() => write!(out, "{}infinity", if float < 0.0 { "-" } else { "" }),
        float => write!(out, "{float:?}"),
    }
}

fn write_set<W: Write>(out: &mut W, members: impl Iterator<Item = i64>) -> io::Result<()> {
    write!(out, "{{")?;
    write_joined(out, ",", members, |out, value| write!(out, "{value}"))?;
    write!(out, "}}")
}

/// A bound at the end of the 64-bit range shows as infinity. A set shows as what it must have, `..`, and what it may.
fn write_domains<W: Write>(out: &mut W, model: &Model, domain: impl Fn(VarId) -> IntSet) -> io::Result<()> {
    write_outputs(out, model, |out, item| match *item {
        Shown::Bool(var) => match domain(var).single_value() {
            Some(value) => write!(out, "{}", value == 1),
            None => write!(out, "{{false,true}}"),
        },
        Shown::Int(var) => write_domain(out, &domain(var)),
        Shown::Float(var) => {
            let mut ends = domain(var).bounds().map_or(Vec::new(), |(min, max)| vec![min, max]);
            ends.dedup();
            write_joined(out, "..", ends, |out, key| write_value(out, model, var, key))
        }
        Shown::Set(ref set) => {
            let having =
                |keep: &dyn Fn(IntSet) -> bool| set.entries().filter(|it| keep(domain(it.1))).map(|it| it.0).collect();
            let mut ends: Vec<Vec<i64>> = vec![having(&|it| !it.contains(0)), having(&|it| it.contains(1))];
            ends.dedup();
            write_joined(out, "..", ends, |out, members| write_set(out, members.into_iter()))
        }
    })
}

fn write_domain<W: Write>(out: &mut W, domain: &IntSet) -> io::Result<()> {
    let end = |value: i64| match value {
        i64::MAX => "infinity".to_owned(),
        _ if value <= -i64::MAX => "-infinity".to_owned(),
        _ => value.to_string(),
    };
    match (domain.single_value(), domain.size()) {
        (Some(value), _) => write!(out, "{value}"),
        (_, size) if size == 2 || domain.ranges().len() > 1 && size <= MAX_LISTED_VALUES => {
            write_set(out, domain.values())
        }
        _ => {
            write_joined(out, " union ", domain.ranges(), |out, &(min, max)| write!(out, "{}..{}", end(min), end(max)))
        }
    }
}

fn write_outputs<W: Write>(
    out: &mut W,
    model: &Model,
    write_item: impl Fn(&mut W, &Shown) -> io::Result<()>,
) -> io::Result<()> {
    for output in &model.outputs {
        write!(out, "{} = ", output.name)?;
        if output.dimensions.is_empty() {
            write_item(out, &output.items[0])?;
        } else {
            write!(out, "array{}d(", output.dimensions.len())?;
            output.dimensions.iter().try_for_each(|(first, last)| write!(out, "{first}..{last}, "))?;
            write!(out, "[")?;
            write_joined(out, ", ", &output.items, &write_item)?;
            write!(out, "])")?;
        }
        writeln!(out, ";")?;
    }
    Ok(())
}

fn write_joined<W: Write, T>(
    out: &mut W,
    separator: &str,
    items: impl IntoIterator<Item = T>,
    write_item: impl Fn(&mut W, T) -> io::Result<()>,
) -> io::Result<()> {
    items.into_iter().enumerate().try_for_each(|(index, item)| {
        out.write_all(if index == 0 { &[] } else { separator.as_bytes() })?;
        write_item(out, item)
    })
}
