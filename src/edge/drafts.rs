//! Loads a draft experiment for previews, and serves the visual editor's `/_edgewise/draft` endpoint.

use worker::{Env, Result};

use super::{isolate, registry};
use crate::api::Call;
use crate::draft::images;
use crate::live::{Live, Published};
use crate::proxy::{DraftGrant, Reply, VisitorSession, host_and_port};

/// The live rules with a draft among them, unless that is gone.
pub async fn rules_with(env: &Env, grant: &DraftGrant) -> Result<Option<Live>> {
    let published: Option<Published> = serde_json::from_str(&registry::previewed(env, &grant.id, grant.edits).await?)?;
    Ok(published.and_then(|published| Live::of_published(published, &[]).ok()))
}

/// Has a call go by the draft that its caller previews or edits, if any.
pub async fn apply(call: &mut Call, env: &Env) -> Result<()> {
    if let Some(draft) = &session(call).draft {
        call.live = rules_with(env, draft).await?.map_or(isolate::current()?.rules.live, Into::into);
    }
    Ok(())
}

/// `/_edgewise/draft`: the visual editor reads its draft, saves it, posts pictures, and at last gives up its grant.
pub async fn serve(call: &Call, body: &[u8], env: &Env) -> Result<Reply> {
    let mut session = session(call);
    let mut reply = match session.draft.as_ref().filter(|draft| draft.edits) {
        _ if call.head.method == "DELETE" => Reply::empty(204),
        None => return Ok(Reply::error(401, "", "the editor's link has expired. Open it again from the console")),
        Some(draft) if call.head.method == "POST" => match images::media_type(body) {
            Some(media_type) => registry::store_image(env, &draft.id, media_type, body).await?,
            None => Reply::error(415, "", "a picture is a PNG, JPEG, GIF, WebP or AVIF file"),
        },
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
