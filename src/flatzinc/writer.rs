//! Solutions and domains as FlatZinc output.

use std::io::{self, Write};

use crate::model::{Assignment, IntSet, Model, Shown, VarId};

/// A domain with gaps is listed value by value up to this size, and as a union of ranges above it.
const MAX_LISTED_VALUES: u64 = 1000;

pub fn write_solution<W: Write>(out: &mut W, model: &Model, values: &Assignment) -> io::Result<()> {
    write_outputs(out, model, |out, item| match *item {
        Shown::Bool(var) => write!(out, "{}", values[var] == 1),
        Shown::Int(var) => write!(out, "{}", values[var]),
    })
}

/// A bound at the end of the 64-bit range shows as infinity.
pub fn write_domains<W: Write>(out: &mut W, model: &Model, domain: impl Fn(VarId) -> IntSet) -> io::Result<()> {
    write_outputs(out, model, |out, item| match *item {
        Shown::Bool(var) => match domain(var).single_value() {
            Some(value) => write!(out, "{}", value == 1),
            None => write!(out, "{{false,true}}"),
        },
        Shown::Int(var) => write_domain(out, &domain(var)),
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
            write!(out, "{{")?;
            write_joined(out, ",", domain.values(), |out, value| write!(out, "{value}"))?;
            write!(out, "}}")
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
