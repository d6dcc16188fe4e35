//! `vlp completions` and `vlp manpage`.

use std::io::{self, Write};

use clap::CommandFactory;
use clap_complete::Shell;
use clap_mangen::Man;

use crate::exit::{Exit, finish};
use crate::usage::Cli;

pub fn completions(shell: Shell) -> Exit {
    // The generator panics if it cannot write, as to a closed pipe.
    let mut script = Vec::new();
    clap_complete::generate(shell, &mut Cli::command(), "vlp", &mut script);
    finish(io::stdout().write_all(&script).map_err(Into::into))
}

/// One page, with a section for each command.
pub fn manpage() -> Exit {
    let mut command = Cli::command().disable_help_subcommand(true);
    command.build();
    let page = Man::new(command.clone());
    let out = &mut io::stdout().lock();
    let mut write = || {
        page.render_title(out)?;
        page.render_name_section(out)?;
        page.render_synopsis_section(out)?;
        page.render_options_section(out)?;
        command.get_subcommands().try_for_each(|command| section(command, out))?;
        page.render_extra_section(out)?;
        page.render_version_section(out)
    };
    finish(write().map_err(Into::into))
}

fn section(command: &clap::Command, out: &mut dyn Write) -> io::Result<()> {
    let page = Man::new(command.clone());
    let mut roff = Vec::new();
    page.render_synopsis_section(&mut roff)?;
    page.render_description_section(&mut roff)?;
    page.render_options_section(&mut roff)?;
    let name = command.get_bin_name().unwrap_or(command.get_name());
    let body = String::from_utf8_lossy(&roff).replace("\n.SH ", "\n.SS ");
    write!(out, ".SH \"{}\"\n{body}", name.to_uppercase())?;
    command.get_subcommands().try_for_each(|command| section(command, out))
}
