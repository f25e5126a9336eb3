//! The client of the registry: the Durable Object that stores revisions, pauses and runs, publishes the live rules to
//! KV, and answers the admin API.

pub mod emergency_pauses;
mod object;
mod store;

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};
use worker::{Env, Result};

use super::outbound::ask;
use super::platform::random_uuid;
use crate::draft::images;
use crate::live::Gap;
use crate::proxy::Reply;
use crate::registry::AdminCall;
use crate::registry::api::revisions::invalid;
use crate::rules::Source;
use crate::visitor::Head;

/// `web/worker/rules-refresh.ts` reads what is written there.
const KV_BINDING: &str = "EDGEWISE_RULES";
const KV_KEY: &str = "live";
const BINDING: &str = "EDGEWISE_REGISTRY";

#[derive(Serialize, Deserialize)]
enum Message {
    Published,
    Wake,
    Admin(Box<AdminCall>),
    Gaps(BTreeMap<String, Gap>),
    Previewed { id: String, for_editor: bool },
    AdmitImage { id: String, name: String },
    EditDraft { id: String, host: String, changes: Option<String> },
}

async fn send(env: &Env, message: &Message) -> Result<String> {
    ask(env, BINDING, "registry", &serde_json::to_string(message)?).await
}

/// The rules in force, as JSON.
pub async fn published(env: &Env) -> Result<String> {
    send(env, &Message::Published).await
}

/// The rules that KV holds, as JSON.
pub async fn read_kv(env: &Env) -> Result<Option<String>> {
    Ok(env.kv(KV_BINDING)?.get(KV_KEY).text().await?)
}

/// Has the registry set its alarm, if that has been lost.
pub async fn wake(env: &Env) -> Result<()> {
    send(env, &Message::Wake).await.map(drop)
}

/// The rules in force with this draft among them, as JSON; or null.
pub async fn previewed(env: &Env, id: &str, for_editor: bool) -> Result<String> {
    send(env, &Message::Previewed { id: id.into(), for_editor }).await
}

/// The reply to the visual editor, as JSON.
pub async fn edit_draft(env: &Env, id: &str, host: &str, changes: Option<String>) -> Result<String> {
    send(env, &Message::EditDraft { id: id.into(), host: host.into(), changes }).await
}

/// Stores a picture in KV if its draft may have one more, and gives the reply to the visual editor.
pub async fn store_image(env: &Env, id: &str, media_type: &str, bytes: &[u8]) -> Result<Reply> {
    let name = images::name_of(bytes);
    let reply: Reply =
        serde_json::from_str(&send(env, &Message::AdmitImage { id: id.into(), name: name.clone() }).await?)?;
    if reply.status == 200 {
        env.kv(KV_BINDING)?.put_bytes(&format!("image/{name}"), bytes)?.metadata(media_type)?.execute().await?;
    }
    Ok(reply)
}

/// Says when counts of these runs were lost.
pub async fn note_gaps(env: &Env, gaps: BTreeMap<String, Gap>) -> Result<()> {
    send(env, &Message::Gaps(gaps)).await.map(drop)
}

/// The reply to an admin call, as JSON. The object does the work, since it has more CPU time than a request.
pub async fn administer(env: &Env, head: &Head, token: Option<&str>, route: &str, body: &[u8]) -> Result<String> {
    let body = match Source::decode("", body) {
        Ok(source) => source.text,
        Err(problem) => return Ok(serde_json::to_string(&invalid(&[problem]))?),
    };
    let if_match = head.headers.get("if-match").map(String::from);
    send(
        env,
        &Message::Admin(Box::new(AdminCall {
            method: head.method.clone(),
            url: head.url.to_string(),
            route: route.into(),
            if_match,
            body,
            token: token.map(String::from),
            random: random_uuid(),
            pages: Vec::new(),
        })),
    )
    .await
}
