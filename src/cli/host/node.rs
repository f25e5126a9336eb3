//! The command's I/O under Node, through `web/node/host.ts`. `native.rs` documents each function.

use std::path::Path;

use url::Url;
use wasm_bindgen::prelude::*;

use super::{AGENT, MAX_BODY_BYTES, Request, Response, TIMEOUT_SECONDS};
use crate::cli::Outcome;
use crate::cli::arguments::Dev;
use crate::visitor::{Head, Headers};

mod imports {
    use wasm_bindgen::prelude::*;

    #[wasm_bindgen(module = "edgewise:host")]
    extern "C" {
        pub type Fetched;

        #[wasm_bindgen(method, getter)]
        pub fn status(this: &Fetched) -> u16;
        #[wasm_bindgen(method, getter)]
        pub fn headers(this: &Fetched) -> String;
        #[wasm_bindgen(method, getter)]
        pub fn body(this: &Fetched) -> Vec<u8>;

        #[wasm_bindgen(catch, js_name = readFile)]
        pub fn read_file(file: &str, most: usize) -> Result<Vec<u8>, JsValue>;
        #[wasm_bindgen(catch, js_name = writeFile)]
        pub fn write_file(file: &str, text: &str) -> Result<(), JsValue>;
        #[wasm_bindgen(catch, js_name = readInput)]
        pub fn read_input() -> Result<Vec<u8>, JsValue>;
        #[wasm_bindgen(js_name = inputIsTerminal)]
        pub fn input_is_terminal() -> bool;
        #[wasm_bindgen(catch)]
        pub fn write(descriptor: u8, bytes: &[u8]) -> Result<(), JsValue>;
        pub fn variable(name: &str) -> Option<String>;
        pub fn now() -> f64;
        pub fn isbot(agent: &str) -> bool;
        #[wasm_bindgen(catch, js_name = fetchAtOnce)]
        pub fn fetch(request: &str, agent: &str, seconds: u32, most: u32) -> Result<Fetched, JsValue>;
        pub fn serve(options: &str);
        #[wasm_bindgen(js_name = causeOf)]
        pub fn cause_of(error: JsValue) -> String;
    }
}

pub use imports::{input_is_terminal, variable};

/// Runs the command, and gives its exit code.
#[wasm_bindgen(js_name = runCommand)]
pub fn run_command(arguments: Vec<String>) -> u8 {
    crate::cli::run(arguments.into_iter().map(Into::into))
}

pub fn read_file(file: &Path, most: usize) -> Outcome<Vec<u8>> {
    imports::read_file(&file.to_string_lossy(), most).map_err(imports::cause_of)
}

pub fn write_file(file: &Path, text: &str) -> Outcome {
    imports::write_file(&file.to_string_lossy(), text).map_err(imports::cause_of)
}

pub fn read_input() -> Outcome<Vec<u8>> {
    imports::read_input().map_err(imports::cause_of)
}

pub fn write_output(bytes: &[u8]) -> Outcome {
    imports::write(1, bytes).map_err(imports::cause_of)
}

pub fn tell(text: &str) {
    // There is nowhere left to say that this failed.
    _ = imports::write(2, text.as_bytes());
}

pub fn now() -> i64 {
    imports::now() as i64
}

pub fn head(url: Url) -> Head {
    Head { is_bot: imports::isbot, ..Head::new(url, now()) }
}

pub fn fetch(request: &Request<'_>) -> Outcome<Response> {
    let request = serde_json::to_string(request).map_err(|error| error.to_string())?;
    let fetched = imports::fetch(&request, AGENT, TIMEOUT_SECONDS, MAX_BODY_BYTES).map_err(imports::cause_of)?;
    Ok(Response { status: fetched.status(), headers: Headers::from_lines(fetched.headers()), body: fetched.body() })
}

pub fn serve(options: &Dev) -> Outcome {
    imports::serve(&serde_json::to_string(options).map_err(|error| error.to_string())?);
    Ok(())
}
