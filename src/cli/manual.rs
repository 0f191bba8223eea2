//! The manual page: one page for the flags and all subcommands.

use std::io::{self, Write};

use clap::Command;
use clap_mangen::Man;

pub fn page(mut command: Command) -> io::Result<Vec<u8>> {
    command.build();
    let mut text = Vec::new();
    let page = Man::new(command.clone());
    page.render_title(&mut text)?;
    page.render_name_section(&mut text)?;
    page.render_synopsis_section(&mut text)?;
    page.render_options_section(&mut text)?;
    write_subcommands(&command, &mut text)?;
    Ok(text)
}

fn write_subcommand(command: &Command, out: &mut Vec<u8>) -> io::Result<()> {
    let (page, mut text) = (Man::new(command.clone()), Vec::new());
    page.render_synopsis_section(&mut text)?;
    page.render_description_section(&mut text)?;
    page.render_options_section(&mut text)?;
    writeln!(out, ".SH \"{}\"", command.get_bin_name().unwrap_or(command.get_name()).to_uppercase())?;
    // The sections of a page of its own become parts of one section.
    out.extend(String::from_utf8_lossy(&text).replace("\n.SH ", "\n.SS ").bytes());
    write_subcommands(command, out)
}

fn write_subcommands(command: &Command, out: &mut Vec<u8>) -> io::Result<()> {
    command.get_subcommands().filter(|it| it.get_name() != "help").try_for_each(|it| write_subcommand(it, out))
}
