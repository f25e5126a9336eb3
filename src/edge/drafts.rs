//! Loads a draft experiment for previews, and serves the visual editor's `/_edgewise/draft` endpoint.

use worker::{Env, Result};

use super::{isolate, registry};
use crate::api::Call;
use crate::live::{Live, Published};
use crate::proxy::{Reply, VisitorSession, host_and_port};

/// The live rules with the draft added; `None` if the draft no longer exists.
pub async fn rules_with(env: &Env, id: &str) -> Result<Option<Live>> {
    let published: Option<Published> = serde_json::from_str(&registry::previewed(env, id).await?)?;
    Ok(published.and_then(|published| Live::of_published(published, &[]).ok()))
}

/// Switches the call to the rules of the draft that its caller is previewing, if any.
pub async fn apply(call: &mut Call, env: &Env) -> Result<()> {
    if let Some(draft) = session(call).previewed_draft() {
        call.live = rules_with(env, &draft.id).await?.map_or(isolate::current()?.rules.live, Into::into);
    }
    Ok(())
}

/// `/_edgewise/draft`: the visual editor reads its draft, saves it, and at last gives up its grant.
pub async fn serve(call: &Call, body: &[u8], env: &Env) -> Result<Reply> {
    let mut session = session(call);
    let mut reply = match session.draft.as_ref().filter(|draft| draft.edits) {
        _ if call.head.method == "DELETE" => Reply::empty(204),
        None => return Ok(Reply::error(401, "", "the editor's link has expired. Open it again from the console")),
        Some(draft) => {
            let changes = (call.head.method == "PATCH").then(|| String::from_utf8_lossy(body).into());
            serde_json::from_str(&registry::edit_draft(env, &draft.id, host_and_port(&call.head.url), changes).await?)?
        }
    };
    if matches!(reply.status, 204 | 404) {
        session.give_up_grant(&call.live.rules().settings);
        reply.headers.extend_from_slice(session.asked_cookies());
    }
    Ok(reply)
}

fn session(call: &Call) -> VisitorSession {
    VisitorSession::new(call.live.rules(), &call.config, call.head.clone(), || None)
}
