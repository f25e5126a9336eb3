//! What must hold for any input to the parsers written here. Property tests and the fuzzer share these.

use std::rc::Rc;
use std::sync::LazyLock;

use edgewise::decide::{Evaluator, Policy, Routing};
use edgewise::html::{Csp, Rewriter};
use edgewise::live::Live;
use edgewise::proxy::{Config, Scripts, VisitorSession, rewrite_plan};
use edgewise::rules::{Location, Pattern, Rules, Template};
use edgewise::visitor::{Head, State, Visitor};
use url::Url;

const RULES: &str = r#"{ "version": 1, "goals": { "g": { "type": "custom" } }, "flags": {
    "gate": { "pages": ["/beta/*"], "default": "shut", "variants": { "shut": { "route": { "respond": 404 } } } },
    "move": { "pages": ["/old/:rest*"], "default": "on", "variants": { "on": { "route": { "rewrite": "/:rest*" } } } },
    "page": { "pages": ["/"], "slot": "s", "default": "a", "goals": ["g"], "variants": { "a": { "changes": [
        { "selector": "p", "remove": true }, { "selector": "ul > li", "wrap": "<b></b>" }, { "selector": "a", "addClass": "x" },
        { "selector": "ul", "order": ["b"] }, { "selector": "td", "text": "{{trait.plan}} {{maturity}} {{signals.count.x}}" },
        { "css": "p{}" } ] } } } } }"#;

static SITE: LazyLock<Url> = LazyLock::new(|| "https://example.com/".parse().unwrap());

thread_local! {
    static LIVE: Rc<Live> = Rc::new(Live::of_file(Rules::parse(RULES).unwrap(), RULES));
}

fn with_evaluator<T>(url: &Url, work: impl FnOnce(&mut Evaluator<'_>) -> T) -> T {
    let (visitor, location) = (Visitor::anonymous(Head::new(url.clone(), 0)), Location::of(url));
    LIVE.with(|live| work(&mut Evaluator::new(&live.policy, &visitor, url, &location)))
}

/// A pattern of plain names matches its own path.
pub fn patterns(text: &str) {
    let Ok(pattern) = Pattern::parse(text) else { return };
    let mut url = SITE.clone();
    url.set_path(text);
    let location = Location::of(&url);
    let plain = text.starts_with('/') && text.chars().all(|c| c.is_alphanumeric() || "/-_".contains(c));
    assert!(pattern.matches(&location, &location.plain) || !plain);
}

/// No path under a gate gets past it, directly or by a rewrite, and no capture changes the host.
pub fn paths(text: &str) {
    for prefix in ["", "/beta/", "/old/"] {
        let mut url = SITE.clone();
        url.set_path(&format!("{prefix}{text}"));
        let reached = match with_evaluator(&url, |evaluator| evaluator.page(None).route) {
            Some((_, Routing::Rewrite { url, .. })) => url,
            Some(_) => continue,
            None => url,
        };
        assert_eq!(reached.host(), SITE.host());
        assert!(!is_under_gate(reached.path()), "{reached}");
    }
}

/// Whether an ordinary server could serve the path from `/beta`: written apart from the product's own readings.
fn is_under_gate(path: &str) -> bool {
    let decoded = percent_encoding::percent_decode_str(path).decode_utf8_lossy().replace('\\', "/");
    [path, &decoded].iter().any(|path| {
        let mut kept = Vec::new();
        for segment in path.split('/').filter_map(|segment| segment.split(';').next()) {
            match segment {
                "" | "." => {}
                ".." => drop(kept.pop()),
                _ => kept.push(segment.to_ascii_lowercase()),
            }
        }
        kept.first().is_some_and(|first| first == "beta") || kept == ["beta.html"]
    })
}

/// A visitor's value never gives a URL its scheme or its host.
pub fn placeholders(text: &str) {
    if let Ok(template) = Template::parse_attribute("href", text) {
        // The first `absent` placeholders have no value.
        for absent in 0..3 {
            let mut asked = 0..;
            let filled = template.fill(|_| asked.next().filter(|place| *place >= absent).map(|_| "chosen".into()));
            let Ok(url) = SITE.join(&filled) else { continue };
            let domain = url.host_str().unwrap_or_default().rsplit('.').take(2);
            let is_trusted = template.fields().any(|field| field.is_trusted());
            assert!(
                text.contains("chosen")
                    || is_trusted
                    || !domain.chain([url.scheme()]).any(|part| part.contains("chosen")),
                "{url}"
            );
        }
    }
}

/// Any `Cookie` header gives a sound id, and a state that fits its cookie and reads back the same.
pub fn cookies(text: &str) {
    let live = LIVE.with(Rc::clone);
    for name in ["", "ew_state=", "ew_state=1~", "ew_note="] {
        let mut head = Head::new(SITE.clone(), 1_800_000_000_000);
        head.headers.add("cookie", &format!("{name}{text}"));
        let config = Config::read(|_| "secret".into(), Scripts::default());
        let mut arrival = VisitorSession::new(live.rules(), &config, head, || None);
        arrival.recall(live.rules());
        let visitor = arrival.visitor;
        assert!(visitor.uid.is_none_or(|uid| uid.len() <= 128 && uid.bytes().all(|byte| byte.is_ascii_graphic())));
        let written = visitor.state.encode(live.rules(), 0);
        assert!(written.len() <= 1024 && !written.contains([';', ' ', '"', ',']));
        assert_eq!(State::decode(&written).encode(live.rules(), 0), written);
    }
}

/// A nonce can never leave its attribute.
pub fn csp(text: &str) {
    let mut csp = Csp::default();
    csp.add(text, true);
    for nonce in [csp.script_nonce, csp.style_nonce].into_iter().flatten() {
        assert!(text.contains(&nonce) && !nonce.contains(['"', '<', '>', '&', ' ']));
    }
}

/// A rule file compiles and decides, or each of its errors points into the file: at its key, if it names one that is there.
pub fn rules(text: &str) {
    match Rules::parse(text) {
        Ok(rules) => {
            drop(edgewise::decide::explain(&Policy::new(rules), &Visitor::anonymous(Head::new(SITE.clone(), 0))))
        }
        Err(errors) => {
            assert!(!errors.is_empty());
            for error in errors.iter().filter(|_| !text.contains(['\r', '\\']) && !text.starts_with('\u{feff}')) {
                let line = text.split('\n').nth(error.line - 1).unwrap();
                let rest: String = line.chars().skip(error.column - 1).collect();
                assert!(error.column <= line.chars().count() + 1, "{error}");
                let key = error.message.strip_prefix("unknown key `").and_then(|rest| rest.split('`').next());
                assert!(key.is_none_or(|key| rest.starts_with(&format!("\"{key}"))), "{error} points at {rest}");
            }
        }
    }
}

/// A page comes out the same whole and in small chunks.
pub fn html(page: &[u8]) {
    let rewrite = |size: usize| {
        let work = with_evaluator(&SITE, |evaluator| {
            let acting = evaluator.page(None).acting;
            rewrite_plan(evaluator, &acting)
        });
        let mut rewriter = Rewriter::new(work, "text/html", Csp::default());
        let output: Vec<u8> = page.chunks(size).flat_map(|chunk| rewriter.write(chunk).to_vec()).collect();
        [&output, rewriter.end()].concat()
    };
    assert_eq!(rewrite(usize::MAX), rewrite(1 + page.len() % 5));
}
