//! The command line. Each subcommand has a file in `commands`; the other modules are what they share.

mod commands;
mod context;
mod failure;
mod files;
mod flags;
mod instances;
mod local;
mod network;
mod output;
mod progress;

use clap::Parser;

use crate::commands::Cli;
use crate::context::Context;

fn main() {
    let cli = Cli::parse();
    output::start_logging(cli.command.is_service());
    let status = match Context::new().and_then(|context| cli.command.run(Box::leak(Box::new(context)))) {
        Ok(()) => 0,
        Err(failure) => failure.report(),
    };
    // Exiting, rather than returning, does not wait for threads that are still inside a stopped unit.
    std::process::exit(status);
}
