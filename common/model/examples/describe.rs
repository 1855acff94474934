//! Prints how a file is read and what it holds: `describe FILE[#MEMBER] [format=lp] [sense=min] ...`.
//!
//! A built-in name in place of the file times generating, hashing and formulating that problem.

use std::error::Error;
use std::process::ExitCode;

use lehr_model::{Formulation, ReadOptions, catalogue, read};

fn describe() -> Result<(), Box<dyn Error>> {
    let mut arguments = std::env::args().skip(1);
    let target = arguments.next().ok_or("name a file or a built-in problem")?;
    let (path, member) =
        target.split_once('#').map_or((&*target, None), |(path, member)| (path, Some(member)));
    let mut options = ReadOptions::default();
    options.member = member.map(str::to_owned);
    for argument in arguments {
        match argument.split_once('=') {
            Some(("format", value)) => options.format = Some(value.parse()?),
            Some(("sense", value)) => options.sense = Some(value.parse()?),
            Some(("vartype", value)) => options.vartype = Some(value.parse()?),
            Some(("pairs", value)) => options.pairs = Some(value.parse()?),
            _ => return Err(format!("unknown option {argument}").into()),
        }
    }
    let problem = match catalogue::find(path)? {
        Some(entry) => entry.load(None)?,
        None => {
            let reading = read(path, &std::fs::read(path)?, &options)?;
            eprintln!("{}", reading.how);
            reading.problem
        }
    };
    let hash = blake3::Hash::from(problem.content_hash());
    let ising = problem.formulate(&Formulation::default())?.into_ising();
    println!(
        "{} spins, {} couplings, {:?}, {hash}",
        ising.spin_count(),
        ising.couplings().len(),
        ising.scaling_factors()
    );
    Ok(())
}

fn main() -> ExitCode {
    describe().inspect_err(|error| eprintln!("{error}")).map_or(ExitCode::from(2), |()| ExitCode::SUCCESS)
}
