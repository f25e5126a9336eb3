use edgewise::rules::Field;
use serde_json::{Value, json};

use crate::support::{policy, visitor};

fn field(name: &str, fields: Value) -> Value {
    let policy = policy(json!({}));
    let visitor = visitor(&policy, fields);
    visitor.get(&Field::parse(name).unwrap(), &visitor.head.url, &policy.rules.settings).unwrap_or_default()
}

#[test]
fn device_browser_and_os_come_from_the_user_agent() {
    let agents = [
        ("(Windows NT 10.0; Win64; x64) Chrome/140.0 Safari/537.36 Edg/140.0", ["desktop", "edge", "windows"]),
        (
            "(iPhone; CPU iPhone OS 18_1 like Mac OS X) Version/18.1 Mobile/15E148 Safari/604.1",
            ["mobile", "safari", "ios"],
        ),
        ("(iPad; CPU OS 18_1 like Mac OS X) CriOS/140.0 Mobile/15E148 Safari/604.1", ["tablet", "chrome", "ios"]),
        ("(Linux; Android 15; K) SamsungBrowser/28.0 Chrome/130.0 Safari/537.36", ["tablet", "samsung", "android"]),
        ("(X11; Linux x86_64; rv:140.0) Gecko/20100101 Firefox/140.0", ["desktop", "firefox", "linux"]),
        ("", ["desktop", "other", "other"]),
    ];
    for (agent, expected) in agents {
        let fields = json!({ "header.user-agent": format!("Mozilla/5.0 {agent}") });
        assert_eq!(["device", "browser", "os"].map(|name| field(name, fields.clone())), expected);
    }
}

#[test]
fn language_is_the_first_choice() {
    for (header, language) in
        [("de-CH, en;q=0.8", json!("de")), ("en;q=0.2, PT-br;q=0.9", json!("pt")), ("*", Value::Null)]
    {
        assert_eq!(field("language", json!({ "header.accept-language": header })), language);
    }
}

#[test]
fn source_comes_from_campaign_tags_or_the_referrer() {
    let visits = [
        ("/", "", "direct"),
        ("/", "https://www.example.com/a", "direct"),
        ("/", "https://www.google.co.uk/", "search"),
        ("/", "https://mail.google.com/", "referral"),
        ("/", "https://t.co/x", "social"),
        ("/", "https://notfacebook.com/", "referral"),
        ("/?utm_medium=paid-social", "", "social"),
        ("/?gclid=1", "https://blog.example.org/", "search"),
        ("/?utm_medium=cpc", "", "search"),
        ("/?utm_medium=cpc&utm_source=google", "https://www.google.com/", "search"),
        ("/?utm_medium=cpc", "https://l.facebook.com/", "social"),
        ("/?utm_medium=organic&utm_source=LinkedIn", "", "social"),
        ("/?utm_medium=ppc&utm_source=tiktok_ads", "", "social"),
        ("/?utm_medium=cpc&fbclid=1", "", "social"),
    ];
    for (url, referrer, source) in visits {
        assert_eq!(field("source", json!({ "url": url, "header.referer": referrer })), source, "{url} {referrer}");
    }
}
