//! The command-line arguments. The doc comments here are the text of `--help`.

use std::path::PathBuf;

use clap::{Args, Parser, Subcommand, ValueEnum};

/// Check, explain and steer the flags of an Edgewise worker.
#[derive(Parser)]
#[command(name = "edgewise", version, after_help = EXAMPLES)]
pub struct Arguments {
    #[command(subcommand)]
    pub command: Command,
}

const EXAMPLES: &str = "\
Examples:
  edgewise check edgewise.jsonc --url https://example.com/pricing
  edgewise explain edgewise.jsonc --url /pricing --field uid=42 --field geo.country=DE
  edgewise rewrite edgewise.jsonc --url / --variant hero:bold < index.html

  export EDGEWISE_URL=https://example.com ADMIN_TOKEN=...
  edgewise push edgewise.jsonc
  edgewise results hero";

#[derive(Subcommand)]
pub enum Command {
    /// Run the worker on this machine, in front of your site
    Dev(Dev),
    /// Report every error and warning in rule files. Several files merge
    Check {
        #[arg(default_value = "edgewise.jsonc", value_name = "FILE")]
        files: Vec<PathBuf>,
        /// Also fetch this page, and say which selectors and slots match nothing. Repeatable
        #[arg(long)]
        url: Vec<String>,
    },
    /// Say which variant of each flag a visitor gets, and why
    Explain {
        #[command(flatten)]
        visit: Visit,
        /// Print JSON
        #[arg(long)]
        json: bool,
    },
    /// Rewrite HTML from standard input to standard output, as the worker would
    Rewrite {
        #[command(flatten)]
        visit: Visit,
        /// Force a variant. Repeatable
        #[arg(long, value_name = "FLAG:VARIANT")]
        variant: Vec<String>,
        /// The page's Content-Type header, for its charset
        #[arg(long, default_value = "text/html")]
        content_type: String,
    },
    /// Show how rule files differ from the live rules, then make them live
    Push {
        #[arg(default_value = "edgewise.jsonc", value_name = "FILE")]
        files: Vec<PathBuf>,
        /// Only show the difference
        #[arg(long)]
        dry_run: bool,
        /// Push even if that edits an experiment which has visitors
        #[arg(long)]
        force: bool,
        /// Do not ask first. Without a terminal it never asks
        #[arg(long, short)]
        yes: bool,
        #[command(flatten)]
        change: Change,
    },
    /// Check a running worker from outside, and say how to mend what is wrong. It changes nothing
    Doctor(Doctor),
    /// Print the live rules, or write them to a file
    Pull {
        /// The file to overwrite
        file: Option<PathBuf>,
        /// An earlier revision instead
        #[arg(long)]
        revision: Option<u64>,
        #[command(flatten)]
        remote: Remote,
    },
    /// Serve a flag's default to everyone until it is resumed
    Pause(Switch),
    /// End a flag's pause
    Resume(Switch),
    /// List the latest revisions of the rules
    History(Remote),
    /// Make an earlier revision live again
    Rollback {
        /// By default the one before the live one
        revision: Option<u64>,
        #[command(flatten)]
        change: Change,
    },
    /// Print an expiring link that lets its holder preview variants, and nothing else
    Preview {
        /// The page to open: a path or a URL
        #[arg(default_value = "/")]
        page: String,
        /// Open it with this variant forced. Repeatable
        #[arg(long, value_name = "FLAG:VARIANT")]
        variant: Vec<String>,
        /// How long the link works
        #[arg(long, default_value_t = 60.0)]
        minutes: f64,
        #[command(flatten)]
        remote: Remote,
    },
    /// Print an experiment's results
    Results(Results),
    /// Print TypeScript for the names in rule files, so that a misspelt one fails to compile
    Types {
        #[arg(default_value = "edgewise.jsonc", value_name = "FILE")]
        files: Vec<PathBuf>,
    },
    /// Print the JSON Schema of a rule file
    Schema,
    /// Print a completion script for a shell
    Completions { shell: clap_complete::Shell },
}

#[derive(Args)]
pub struct Results {
    pub flag: String,
    /// An earlier run, by its salt
    #[arg(long, value_name = "SALT")]
    pub run: Option<String>,
    #[arg(long, value_enum, default_value_t = Format::Table)]
    pub format: Format,
    /// Short for --format json
    #[arg(long, conflicts_with_all = ["format", "csv"])]
    pub json: bool,
    /// Short for --format csv
    #[arg(long, conflicts_with = "format")]
    pub csv: bool,
    #[command(flatten)]
    pub remote: Remote,
}

#[derive(Clone, Copy, ValueEnum)]
pub enum Format {
    Table,
    Json,
    Csv,
}

#[derive(Args)]
pub struct Visit {
    #[arg(default_value = "edgewise.jsonc", value_name = "FILE")]
    pub files: Vec<PathBuf>,
    /// The page: a URL, or a path
    #[arg(long)]
    pub url: String,
    /// A fact about the visitor, such as uid=42, geo.country=DE or user.plan=pro. Repeatable
    #[arg(long, value_name = "NAME=VALUE")]
    pub field: Vec<String>,
}

// The options of every command that changes what visitors get.
#[derive(Args)]
pub struct Change {
    /// Change nothing, and fail, if this may let in visitors whom a gate keeps out
    #[arg(long)]
    pub keep_gates: bool,
    #[command(flatten)]
    pub remote: Remote,
}

#[derive(Args)]
pub struct Switch {
    pub flag: String,
    #[command(flatten)]
    pub change: Change,
}

#[derive(Args)]
pub struct Remote {
    /// The site that the worker serves [default: the variable EDGEWISE_URL, or else http://127.0.0.1:8787]
    #[arg(long)]
    pub url: Option<String>,
    /// The admin token. Prefer the variable ADMIN_TOKEN: other users of a machine can see a command's arguments
    #[arg(long)]
    pub token: Option<String>,
}

#[derive(Args)]
pub struct Doctor {
    #[command(flatten)]
    pub remote: Remote,
    /// Where the admin API is, if the worker has ADMIN_HOST
    #[arg(long, value_name = "URL")]
    pub admin_url: Option<String>,
    /// The origin's own address, to try the gates there too [default: the worker's ORIGIN]
    #[arg(long, value_name = "URL")]
    pub origin: Option<url::Url>,
}

#[derive(Args, serde::Serialize)]
pub struct Dev {
    /// The site to stand in front of [default: ORIGIN in .dev.vars or wrangler.toml]
    #[arg(long, value_name = "URL")]
    origin: Option<String>,
    /// The rule file, reloaded when it changes
    #[arg(long, default_value = "edgewise.jsonc", value_name = "FILE")]
    rules: String,
    /// The port on 127.0.0.1
    #[arg(long, default_value_t = 8787)]
    port: u16,
    /// Where revisions and counts are kept
    #[arg(long, default_value = ".wrangler/edgewise", value_name = "DIR")]
    state: String,
}
