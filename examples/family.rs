//! Writes an update problem of any size, and prints its best plan: `cargo run --example family -- cluster-6 models`

#[path = "../tests/support/families/mod.rs"]
mod families;

use std::process::ExitCode;

use families::BestPlan;

fn main() -> ExitCode {
    let written = match &Vec::from_iter(std::env::args_os().skip(1))[..] {
        [name, folder] => families::write(&name.to_string_lossy(), folder.as_ref()),
        _ => Err("expected FAMILY-N and a folder, such as: cluster-6 models".to_owned()),
    };
    match written {
        Ok(Some(BestPlan { steps, last, is_attained })) => {
            let when = is_attained.map_or("at or just after", |it| if it { "at" } else { "just after" });
            println!("{steps} steps, the last {when} {last}");
        }
        Ok(None) => println!("no plan"),
        Err(message) => {
            eprintln!("error: {message}");
            return ExitCode::from(2);
        }
    }
    ExitCode::SUCCESS
}
