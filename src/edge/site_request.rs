//! The Wasm bindings through which `web/worker` handles a request for the site: one call for each phase.

use std::cell::{Cell, RefCell};
use std::collections::BTreeMap;
use std::rc::Rc;

use wasm_bindgen::prelude::*;
use worker::js_sys::Promise;
use worker::{Env, Result};

use super::platform::{is_bot, now, random_uuid, report};
use super::{drafts, identity, isolate, ledger};
use crate::html::Finding;
use crate::proxy::{Exchange, PageContext, ResponsePlan, ResponseStep, VisitorSession, is_page_view};
use crate::time::MINUTE;
use crate::visitor::{Head, Headers};

#[wasm_bindgen]
extern "C" {
    /// Takes output. The bytes are a view of Wasm's memory, good for the call alone.
    #[wasm_bindgen(typescript_type = "{ push(bytes: Uint8Array): void }")]
    pub type Sink;

    #[wasm_bindgen(method)]
    fn push(this: &Sink, bytes: &[u8]);
}

thread_local! {
    /// When each flag's failure was last logged. A busy page would otherwise log on every view.
    static LOGGED: RefCell<BTreeMap<String, i64>> = RefCell::default();
    static SITE_HAS_APP: Cell<bool> = const { Cell::new(false) };
}

/// `headers` are `name\nvalue\n` pairs, and `geo` is [`Head::geo`].
pub fn head(method: String, url: &str, headers: String, geo: String) -> Result<Head> {
    Ok(Head { method, url: url.parse()?, headers: Headers::from_lines(headers), geo, now: now(), is_bot })
}

/// An [`Exchange`], with methods that JavaScript can call.
#[wasm_bindgen]
pub struct WasmExchange {
    exchange: Rc<RefCell<Exchange>>,
    is_prepared: bool,
}

#[wasm_bindgen]
impl WasmExchange {
    /// Reads the request, and works out the visitor's consent, id and previews.
    #[wasm_bindgen(constructor)]
    pub fn new(method: String, url: &str, headers: String, geo: String) -> Result<WasmExchange> {
        let ((live, head), config) = isolate::for_page(head(method, url, headers, geo)?)?;
        let may_mint = is_page_view(&head);
        let session = VisitorSession::new(live.rules(), &config, head, || may_mint.then(random_uuid));
        let mut exchange = Exchange::new(PageContext::new(live, config, session));
        exchange.site_has_app = SITE_HAS_APP.get();
        Ok(Self { exchange: Rc::new(exchange.into()), is_prepared: false })
    }

    /// The plan as JSON; or nothing, if `prepare` must be awaited first.
    pub fn plan(&mut self) -> Option<String> {
        let mut exchange = self.exchange.borrow_mut();
        if !self.is_prepared && exchange.awaited_draft().is_some() {
            return None;
        }
        let context = &mut exchange.viewing;
        if !self.is_prepared && context.needs_identity() {
            let identity = context.live.rules().settings.identity.as_ref()?;
            let claims = identity::claims_at_once(context.head(), identity, &context.config).ok()?;
            context.arrival.visitor.identify(claims);
        }
        serde_json::to_string(&exchange.plan()).ok()
    }

    /// Fetches a previewed draft, and verifies the visitor's token by the issuer's keys.
    pub fn prepare(&mut self, env: Env) -> Promise {
        self.is_prepared = true;
        let exchange = self.exchange.clone();
        wasm_bindgen_futures::future_to_promise(async move {
            let draft = exchange.borrow().awaited_draft().cloned();
            if let Some(grant) = draft {
                match drafts::rules_with(&env, &grant).await {
                    Ok(rules) => exchange.borrow_mut().take_draft(rules),
                    Err(error) => report("fetching a draft", error),
                }
            }
            let (live, config, head) = {
                let context = &exchange.borrow().viewing;
                (context.live.clone(), context.config.clone(), context.arrival.visitor.head.clone())
            };
            if let Some(identity) = &live.rules().settings.identity {
                let claims = identity::claims(&head, identity, &config).await;
                exchange.borrow_mut().viewing.arrival.visitor.identify(claims);
            }
            Ok(JsValue::UNDEFINED)
        })
    }

    /// A [`ResponseStep`] as JSON; or nothing, if the response passes as it is.
    pub fn respond(&self, status: u16, headers: String) -> Option<String> {
        let (mut exchange, response) = (self.exchange.borrow_mut(), Headers::from_lines(headers));
        if exchange.must_look_at(status, &response) {
            return serde_json::to_string(&ResponseStep::DetectApp {}).ok();
        }
        let plan = exchange.respond(status, &response);
        SITE_HAS_APP.set(SITE_HAS_APP.get() || exchange.site_has_app);
        (plan != ResponsePlan::default()).then(|| serde_json::to_string(&ResponseStep::Follow(plan)).ok()).flatten()
    }

    /// Reads a chunk, or with none the page's end, for signs of an app. Says whether that was enough.
    #[wasm_bindgen(js_name = detectApp)]
    pub fn detect_app(&self, chunk: Option<Box<[u8]>>) -> bool {
        let mut exchange = self.exchange.borrow_mut();
        match (&mut exchange.rewriter, chunk) {
            (Some(rewriter), Some(chunk)) => _ = rewriter.write(&chunk),
            (Some(rewriter), None) => _ = rewriter.end(),
            (None, _) => {}
        }
        exchange.has_seen_enough()
    }

    /// Rewrites a chunk into the sink, or with none ends the page. Gives how many of the page's bytes have
    /// left the rewriter; or nothing, once the rest may go around it.
    pub fn write(&self, chunk: Option<Box<[u8]>>, sink: &Sink) -> Option<f64> {
        let mut exchange = self.exchange.borrow_mut();
        let rewriter = exchange.rewriter.as_mut()?;
        sink.push(match chunk {
            Some(chunk) => rewriter.write(&chunk),
            None => rewriter.end(),
        });
        (!rewriter.is_finished()).then(|| rewriter.consumed() as f64)
    }

    /// Sends the ledger what there is to count, if anything. `done` adds the changes that were not made.
    pub fn count(&self, env: &Env, done: bool) -> Option<Promise> {
        let mut exchange = self.exchange.borrow_mut();
        if done {
            let findings = exchange.conclude();
            findings
                .iter()
                .filter(|finding| !finding.is_unmatched())
                .for_each(|finding| log(finding, exchange.context()));
        }
        let counter = std::mem::take(&mut exchange.counter);
        ledger::record_in_background(env, counter, exchange.context().head().url.authority())
    }
}

fn log(finding: &Finding, context: &PageContext) {
    let (flag, head) = (&context.rules().flags[finding.flag].name, context.head());
    if LOGGED.with_borrow(|logged| logged.get(flag).is_none_or(|at| head.now - at >= MINUTE)) {
        LOGGED.with_borrow_mut(|logged| logged.insert(flag.clone(), head.now));
        report(&format!("flag {flag} on {}", head.url.path()), finding);
    }
}
