//! The `edgewise` command.

mod admin;
mod arguments;
mod check;
mod doctor;
mod explain;
mod files;
mod host;
mod remote;
mod results;
mod rewrite;
mod types;

use std::ffi::OsString;
use std::process::ExitCode;

use clap::{CommandFactory, Parser};

use arguments::{Arguments, Command};

/// A command's result, with an error message on failure.
type Outcome<T = ()> = Result<T, String>;

/// Runs the command that the arguments name.
pub fn main() -> ExitCode {
    run(std::env::args_os()).into()
}

/// Gives the exit code. The first argument is the program's name.
fn run(arguments: impl Iterator<Item = OsString>) -> u8 {
    let (outcome, code) = match Arguments::try_parse_from(arguments) {
        Ok(arguments) => (carry_out(arguments.command), 1),
        Err(mistake) if mistake.use_stderr() => (Err(mistake.to_string()), 2),
        Err(help) => (print(help.to_string()), 1),
    };
    outcome.map_err(|message| tell(message.trim_end())).map_or(code, |()| 0)
}

fn carry_out(command: Command) -> Outcome {
    match command {
        Command::Dev(options) => host::serve(&options),
        Command::Doctor(options) => doctor::doctor(&options),
        Command::Types { files } => types::types(&files),
        Command::Check { files, url } => check::check(&files, &url),
        Command::Explain { visit, json } => explain::explain(&visit, json),
        Command::Rewrite { visit, variant, content_type } => rewrite::rewrite(&visit, &variant, &content_type),
        Command::Push { files, dry_run, force, yes, change } => admin::push(&change, &files, dry_run, force, yes),
        Command::Pull { file, revision, remote } => admin::pull(&remote, file.as_deref(), revision),
        Command::Pause(options) => admin::switch(&options, "pause"),
        Command::Resume(options) => admin::switch(&options, "resume"),
        Command::History(remote) => admin::history(&remote),
        Command::Rollback { revision, change } => admin::rollback(&change, revision),
        Command::Preview { page, variant, minutes, remote } => admin::preview(&remote, &page, &variant, minutes),
        Command::Results(options) => results::results(&options),
        Command::Schema => print(format!("{:#}\n", crate::rules::schema())),
        Command::Completions { shell } => {
            let mut script = Vec::new();
            clap_complete::generate(shell, &mut Arguments::command(), "edgewise", &mut script);
            print(script)
        }
    }
}

/// Writes to standard output.
fn print(bytes: impl AsRef<[u8]>) -> Outcome {
    host::write_output(bytes.as_ref()).map_err(|cause| format!("cannot write the output: {cause}"))
}

/// Writes a line to standard error.
fn tell(line: impl std::fmt::Display) {
    host::tell(&format!("{line}\n"));
}

/// A JSON value as a person reads it: text without its quotes.
fn plain(value: &serde_json::Value) -> String {
    value.as_str().map_or_else(|| value.to_string(), String::from)
}

fn items(value: &serde_json::Value) -> impl Iterator<Item = &serde_json::Value> {
    value.as_array().into_iter().flatten()
}
