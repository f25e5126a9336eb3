//! What an isolate keeps between requests: its rules and its settings.

use std::cell::RefCell;
use std::rc::Rc;

use wasm_bindgen::prelude::*;
use worker::{Env, Result};

use super::platform::{now, report, variable, within};
use super::registry;
use crate::live::{IsolateRules, Live, Slice};
use crate::proxy::{Config, Scripts};
use crate::visitor::Head;

/// How long the registry may take, in milliseconds. A new isolate's first visitors wait for it.
const STORE_TIMEOUT: u64 = 2000;
const UNDEPLOYED: &str = "no rule file is deployed";

#[derive(Clone)]
pub struct Isolate {
    pub rules: IsolateRules,
    pub config: Rc<Config>,
}

thread_local! {
    static ISOLATE: RefCell<Option<Isolate>> = const { RefCell::new(None) };
}

pub fn current() -> Result<Isolate> {
    update(|isolate| {
        isolate
            .rules
            .compile_whole()
            .unwrap_or_else(|problems| report("the published rules, so the earlier ones stay", problems));
        Ok(isolate.clone())
    })
}

/// Rules, with the one request that they are good for.
type RulesAndRequest = (Rc<Live>, Head);

/// What one request for the site needs, which may be less than [`current`] has to compile.
pub fn for_page(head: Head) -> Result<(RulesAndRequest, Rc<Config>)> {
    let (slice, config) = update(|isolate| Ok((isolate.rules.slice_for(&head), isolate.config.clone())))?;
    Ok((slice.map(Slice::into_request).map_or_else(|| current().map(|whole| (whole.rules.live, head)), Ok)?, config))
}

pub fn update<T>(change: impl FnOnce(&mut Isolate) -> Result<T, String>) -> Result<T> {
    Ok(ISOLATE.with_borrow_mut(|isolate| change(isolate.as_mut().ok_or(UNDEPLOYED)?))?)
}

/// Compiles the deployed rule file, or throws its errors.
#[wasm_bindgen]
pub fn deploy(name: &str, bytes: &[u8]) -> Result<(), String> {
    let config = Rc::new(Config::read(|_| String::new(), Scripts::default()));
    ISOLATE.set(Some(Isolate { rules: IsolateRules::deploy(name, bytes)?, config }));
    Ok(())
}

/// Reads the worker's variables and secrets, and the build's list of scripts.
#[wasm_bindgen]
pub fn configure(env: &Env, page_scripts: &[u8]) -> Result<()> {
    let config = Config::read(|name| variable(env, name), Scripts::default());
    let config = Rc::new(config.with_page_scripts(serde_json::from_str(str::from_utf8(page_scripts)?)?));
    update(|isolate| {
        isolate.config = config;
        Ok(())
    })
}

/// The sequence number of the live rules. It changes whenever a decision may have.
#[wasm_bindgen]
pub fn sequence() -> f64 {
    update(|isolate| Ok(isolate.rules.sequence() as f64)).unwrap_or(0.0)
}

/// The stack's position. It is the same between calls, unless one never returned.
#[wasm_bindgen(js_name = stackDepth)]
pub fn stack_depth() -> usize {
    let mark = 0_u8;
    std::ptr::from_ref(std::hint::black_box(&mark)) as usize
}

/// Whether any rule reads the visitor's location.
#[wasm_bindgen(js_name = readsPlace)]
pub fn reads_place() -> bool {
    update(|isolate| Ok(isolate.rules.reads_place())).unwrap_or(false)
}

/// See [`IsolateRules::adopt_snapshot`].
#[wasm_bindgen(js_name = adoptSnapshot)]
pub fn adopt_snapshot(json: &str) -> Result<bool> {
    update(|isolate| isolate.rules.adopt_snapshot(json))
}

/// See [`IsolateRules::adopt_indexed`]. Long texts come as bytes, since the glue copies a string letter by letter.
#[wasm_bindgen(js_name = adoptIndexed)]
pub fn adopt_indexed(json: &str, text: Vec<u8>, index: Vec<u8>) -> Result<bool> {
    let decoded = |bytes| String::from_utf8(bytes).map_err(|_| "the published rules are not UTF-8");
    update(|isolate| isolate.rules.adopt_indexed(json, decoded(text)?, decoded(index)?))
}

/// See [`IsolateRules::adopt_merged`].
#[wasm_bindgen(js_name = adoptMerged)]
pub fn adopt_merged(json: &str) -> Result<()> {
    update(|isolate| isolate.rules.adopt_merged(json, now()))
}

/// See [`IsolateRules::adopt_pauses`].
#[wasm_bindgen(js_name = adoptPauses)]
pub fn adopt_pauses(json: &str) -> Result<Option<String>> {
    update(|isolate| isolate.rules.adopt_pauses(json))
}

/// Takes the rules straight from the registry, without waiting for KV to spread them.
#[wasm_bindgen(js_name = catchUp)]
pub async fn catch_up(env: &Env) -> Result<()> {
    let json = within(STORE_TIMEOUT, registry::published(env)).await?;
    update(|isolate| isolate.rules.adopt_published(&json))
}
