//! The part of the `wasm-bindgen` command that the build uses. The whole also compiles a test runner and its server.

mod split;

use std::{env, error::Error, fs, path::Path, thread};

use split::{Half, half_of};
use wasm_bindgen_cli_support::Bindgen;

type Result<T> = std::result::Result<T, Box<dyn Error + Send + Sync>>;

const USAGE: &str = "usage: bindgen MODULE FOLDER NAME [SYMBOLS SECOND_MODULE]

With the last two, it is the worker: the functions that the file SYMBOLS lists go into SECOND_MODULE.";

fn main() -> Result<()> {
    let arguments: Vec<String> = env::args().skip(1).collect();
    let [module, folder, name, splitting @ ..] = arguments.as_slice() else { return Err(USAGE.into()) };
    let mut bindgen = Bindgen::new();
    bindgen.input_path(module).out_name(name).web(true)?.typescript(true).omit_default_module_path(false);
    match splitting {
        [] => Ok(bindgen.remove_name_section(true).generate(folder)?),
        [symbols, second] => {
            bindgen.reset_state_function(true).demangle(false).generate(folder)?;
            split_file(&Path::new(folder).join(format!("{name}_bg.wasm")), symbols.as_ref(), second.as_ref())
        }
        _ => Err(USAGE.into()),
    }
}

/// Moves the listed functions from the module `first` into a new one.
fn split_file(first: &Path, symbols: &Path, second: &Path) -> Result<()> {
    let (program, symbols) = (fs::read(first)?, fs::read_to_string(symbols)?);
    let symbols = symbols.lines().collect();
    let write = |file: &Path, half| -> Result<()> { Ok(fs::write(file, half_of(&program, &symbols, half)?)?) };
    thread::scope(|scope| {
        let other = scope.spawn(|| write(second, Half::Second));
        write(first, Half::First)?;
        other.join().map_err(|_| "splitting the module failed")?
    })
}
