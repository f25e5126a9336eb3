//! The `edgewise` command.

mod admin;
mod arguments;
mod check;
mod explain;
mod files;
mod remote;
mod results;
mod rewrite;

use std::io::Write;
use std::process::ExitCode;

use clap::{CommandFactory, Parser};

use arguments::{Arguments, Command};

/// What a command has to say when it fails.
type Outcome<T = ()> = Result<T, String>;

/// Runs the command that the arguments name.
pub fn main() -> ExitCode {
    let outcome = match Arguments::parse().command {
        Command::Check { files, url } => check::check(&files, &url),
        Command::Explain { files, visitor, json } => explain::explain(&files, &visitor, json),
        Command::Rewrite { files, visitor, variant, content_type } => {
            rewrite::rewrite(&files, &visitor, &variant, &content_type)
        }
        Command::Push { files, dry_run, force, yes, remote } => admin::push(&remote, &files, dry_run, force, yes),
        Command::Pull { file, revision, remote } => admin::pull(&remote, file.as_deref(), revision),
        Command::Pause { flag, remote } => admin::switch(&remote, &flag, "pause"),
        Command::Resume { flag, remote } => admin::switch(&remote, &flag, "resume"),
        Command::History { remote } => admin::history(&remote),
        Command::Rollback { revision, remote } => admin::rollback(&remote, revision),
        Command::Preview { page, variant, minutes, remote } => admin::preview(&remote, &page, &variant, minutes),
        Command::Results { flag, run, format, json, csv, remote } => {
            let format = if json {
                arguments::Format::Json
            } else if csv {
                arguments::Format::Csv
            } else {
                format
            };
            results::results(&remote, &flag, run.as_deref(), format)
        }
        Command::Schema => print(format!("{:#}\n", crate::rules::schema())),
        Command::Completions { shell } => {
            let mut script = Vec::new();
            clap_complete::generate(shell, &mut Arguments::command(), "edgewise", &mut script);
            print(script)
        }
    };
    match outcome {
        Ok(()) => ExitCode::SUCCESS,
        Err(message) => {
            eprintln!("{}", message.trim_end());
            ExitCode::FAILURE
        }
    }
}

/// Writes to standard output. A reader that has had enough, as `head` does, is no failure.
fn print(bytes: impl AsRef<[u8]>) -> Outcome {
    let mut out = std::io::stdout().lock();
    match out.write_all(bytes.as_ref()).and_then(|()| out.flush()) {
        Err(error) if error.kind() == std::io::ErrorKind::BrokenPipe => std::process::exit(0),
        written => written.map_err(|error| format!("cannot write the output: {error}")),
    }
}

fn now() -> i64 {
    std::time::UNIX_EPOCH.elapsed().map_or(0, |since| since.as_millis() as i64)
}

/// A JSON value as a person reads it: text without its quotes.
fn plain(value: &serde_json::Value) -> String {
    value.as_str().map_or_else(|| value.to_string(), String::from)
}

fn items(value: &serde_json::Value) -> impl Iterator<Item = &serde_json::Value> {
    value.as_array().into_iter().flatten()
}
