//! The part of the `wasm-bindgen` command that the build uses. The whole also compiles a test runner and its server.

use std::{env, error::Error};

use wasm_bindgen_cli_support::Bindgen;

fn main() -> Result<(), Box<dyn Error>> {
    let arguments: Vec<String> = env::args().skip(1).collect();
    let [module, folder, name, options @ ..] = arguments.as_slice() else {
        return Err("usage: bindgen MODULE FOLDER NAME [--remove-name-section] [--reset-state-function]".into());
    };
    let mut bindgen = Bindgen::new();
    bindgen.input_path(module).out_name(name).web(true)?.typescript(true).omit_default_module_path(false);
    for option in options {
        match option.as_str() {
            "--remove-name-section" => bindgen.remove_name_section(true),
            "--reset-state-function" => bindgen.reset_state_function(true),
            _ => return Err(format!("unknown option {option}").into()),
        };
    }
    Ok(bindgen.generate(folder)?)
}
