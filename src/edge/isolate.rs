//! What an isolate keeps between requests: the deployed file, the rules in force, and the settings.

use std::cell::RefCell;
use std::rc::Rc;

use wasm_bindgen::prelude::*;
use worker::{Env, Result};

use super::platform::{variable, within};
use super::registry;
use crate::live::{Live, PUBLISHED_FORMAT, Published};
use crate::proxy::{Config, Scripts};
use crate::rules::{Problem, Rules, Source};

/// How long the registry may take, in milliseconds. A new isolate's first visitors wait for it.
const STORE_TIMEOUT: u64 = 2000;

#[derive(Clone)]
pub struct Isolate {
    pub deployed_text: Rc<str>,
    pub deployed: Rc<Live>,
    pub live: Rc<Live>,
    pub config: Rc<Config>,
}

thread_local! {
    static ISOLATE: RefCell<Option<Isolate>> = const { RefCell::new(None) };
}

pub fn current() -> Result<Isolate> {
    ISOLATE.with_borrow(Clone::clone).ok_or_else(|| "no rule file is deployed".into())
}

fn update(change: impl FnOnce(&mut Isolate)) {
    ISOLATE.with_borrow_mut(|isolate| isolate.as_mut().map(change));
}

pub fn list(problems: &[Problem]) -> String {
    problems.iter().map(|problem| format!("{problem}\n")).collect()
}

/// Compiles the deployed rule file, or throws its errors.
#[wasm_bindgen]
pub fn deploy(name: &str, bytes: &[u8]) -> Result<(), String> {
    let sources = [Source::decode(name, bytes).map_err(|problem| list(&[problem]))?];
    let deployed =
        Rc::new(Live::of_file(Rules::compile(&sources).map_err(|problems| list(&problems))?, &sources[0].text));
    let config = Rc::new(Config::read(|_| String::new(), Scripts::default()));
    ISOLATE.set(Some(Isolate {
        deployed_text: sources[0].text.as_str().into(),
        live: deployed.clone(),
        deployed,
        config,
    }));
    Ok(())
}

/// The warnings about the deployed file.
#[wasm_bindgen]
pub fn warnings(name: &str) -> Result<String> {
    let isolate = current()?;
    Ok(list(
        &isolate.deployed.rules().warnings(&[Source { name: name.into(), text: isolate.deployed_text.to_string() }]),
    ))
}

/// Reads the worker's variables and secrets, and the build's list of scripts.
#[wasm_bindgen]
pub fn configure(env: &Env, page_scripts: &str) -> Result<()> {
    let config = Config::read(|name| variable(env, name), Scripts::default());
    let config = config.with_page_scripts(serde_json::from_str(page_scripts)?);
    update(|isolate| isolate.config = Rc::new(config));
    Ok(())
}

/// Names the rules in force. It changes whenever a decision may have.
#[wasm_bindgen]
pub fn sequence() -> f64 {
    current().map_or(0.0, |isolate| isolate.live.sequence as f64)
}

/// Whether any rule reads the visitor's place.
#[wasm_bindgen(js_name = readsPlace)]
pub fn reads_place() -> bool {
    current().is_ok_and(|isolate| isolate.live.rules().uses.geo)
}

/// Takes the rules that KV holds, and says whether it could. KV knows nothing yet of a deploy that the
/// registry has not seen.
#[wasm_bindgen(js_name = adoptSnapshot)]
pub fn adopt_snapshot(text: &str) -> Result<bool> {
    let published = parse(text)?;
    if published.deployed == current()?.deployed.digest { adopt(published).map(|()| true) } else { Ok(false) }
}

/// For a new deploy while the registry is down: the deployed file is about to be the newest revision, and
/// the pauses in KV outlive it.
#[wasm_bindgen(js_name = adoptPauses)]
pub fn adopt_pauses(text: &str) -> Result<()> {
    let isolate = current()?;
    if isolate.live.sequence > 0 {
        return Ok(());
    }
    adopt(Published { text: isolate.deployed_text.to_string(), ..parse(text)? })
}

/// Takes the rules straight from the registry, without waiting for KV to spread them.
#[wasm_bindgen(js_name = catchUp)]
pub async fn catch_up(env: &Env) -> Result<()> {
    adopt(parse(&within(STORE_TIMEOUT, registry::published(env)).await?)?)
}

fn parse(text: &str) -> Result<Published> {
    let published: Published = serde_json::from_str(text)?;
    if published.format == PUBLISHED_FORMAT {
        Ok(published)
    } else {
        Err("the published rules have an unknown format".into())
    }
}

fn adopt(published: Published) -> Result<()> {
    let isolate = current()?;
    if published.sequence > isolate.live.sequence {
        let live =
            Live::of_published(published, &[&isolate.live, &isolate.deployed]).map_err(|problems| list(&problems))?;
        update(|isolate| isolate.live = Rc::new(live));
    }
    Ok(())
}
