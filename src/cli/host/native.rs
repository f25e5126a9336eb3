//! The command's I/O in the native binary: files, standard streams and HTTP.

use std::io::{IsTerminal, Read, Write};
use std::path::Path;
use std::time::Duration;

use url::Url;

use super::{AGENT, MAX_BODY_BYTES, Request, Response, TIMEOUT_SECONDS};
use crate::cli::Outcome;
use crate::cli::arguments::Dev;
use crate::visitor::{Head, Headers};

/// Up to `most` bytes of a file.
pub fn read_file(file: &Path, most: usize) -> Outcome<Vec<u8>> {
    let mut bytes = Vec::new();
    let read = std::fs::File::open(file).and_then(|file| file.take(most as u64).read_to_end(&mut bytes));
    read.map(|_| bytes).map_err(|error| error.to_string())
}

pub fn write_file(file: &Path, text: &str) -> Outcome {
    std::fs::write(file, text).map_err(|error| error.to_string())
}

/// The next part of standard input; empty at its end.
pub fn read_input() -> Outcome<Vec<u8>> {
    let mut chunk = vec![0; 64 * 1024];
    let length = std::io::stdin().read(&mut chunk).map_err(|error| error.to_string())?;
    chunk.truncate(length);
    Ok(chunk)
}

pub fn input_is_terminal() -> bool {
    std::io::stdin().is_terminal()
}

/// Ignores a broken pipe, as from `head`: the command continues, and its output is dropped.
pub fn write_output(bytes: &[u8]) -> Outcome {
    let mut out = std::io::stdout().lock();
    match out.write_all(bytes).and_then(|()| out.flush()) {
        Err(error) if error.kind() == std::io::ErrorKind::BrokenPipe => Ok(()),
        written => written.map_err(|error| error.to_string()),
    }
}

/// Writes to standard error.
pub fn tell(text: &str) {
    // There is nowhere left to say that this failed.
    _ = std::io::stderr().write_all(text.as_bytes());
}

pub fn variable(name: &str) -> Option<String> {
    std::env::var(name).ok()
}

pub fn now() -> i64 {
    std::time::UNIX_EPOCH.elapsed().map_or(0, |since| since.as_millis() as i64)
}

/// A request at the current time. Bots are detected by keywords only, since the worker's list is a JavaScript library.
pub fn head(url: Url) -> Head {
    Head::new(url, now())
}

pub fn fetch(request: &Request<'_>) -> Outcome<Response> {
    let timeout = Some(Duration::from_secs(TIMEOUT_SECONDS.into()));
    let config = ureq::Agent::config_builder().http_status_as_error(false).timeout_global(timeout);
    let agent: ureq::Agent = config.max_redirects(0).user_agent(AGENT).build().into();
    let builder = ureq::http::Request::builder().method(request.method).uri(request.url);
    let builder = request.headers.iter().fold(builder, |builder, (name, value)| builder.header(*name, *value));
    let sent = match request.method {
        "GET" => builder.body(()).map(|built| agent.run(built)),
        _ => builder.body(request.body).map(|built| agent.run(built)),
    };
    let mut response = sent.map_err(|error| error.to_string())?.map_err(|error| error.to_string())?;
    let mut headers = Headers::default();
    response.headers().iter().for_each(|(name, value)| headers.add(name.as_str(), value.to_str().unwrap_or_default()));
    let body = response.body_mut().with_config().limit(MAX_BODY_BYTES.into()).read_to_vec();
    Ok(Response { status: response.status().as_u16(), headers, body: body.map_err(|error| error.to_string())? })
}

pub fn serve(_: &Dev) -> Outcome {
    Err("error: `dev` runs the worker that the npm package holds. In your project, run `npx edgewise dev`".into())
}
