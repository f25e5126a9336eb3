//! Each member's unpublished edits to the rule file, kept so that a reload loses none.

use serde_json::{Value, json};

use crate::proxy::Reply;
use crate::registry::{CallResult, Registry, Write};

const KIND: &str = "rules";
const FORMAT: u32 = 1;

impl Registry<'_> {
    pub(crate) fn get_unpublished(&self) -> CallResult<Reply> {
        let stored = self.inputs.store.draft(KIND, &self.actor.name)?;
        Ok(Reply::typed(200, "application/json", stored.unwrap_or("{}".into())))
    }

    pub(crate) fn put_unpublished(&mut self, body: &Value) -> CallResult<Reply> {
        let basis = body["basis"].as_i64().filter(|number| (1..=self.state.revision).contains(number));
        let refusal = || Reply::error(400, "", "give the `text`, and as `basis` the revision it began from");
        let (basis, text) = basis.zip(body["text"].as_str()).ok_or_else(refusal)?;
        let json = json!({ "format": FORMAT, "basis": basis, "text": text }).to_string();
        self.writes.push(Write::Draft { kind: KIND, id: self.actor.name.clone(), json: Some(json) });
        Ok(Reply::json(200, &json!({})))
    }

    pub(crate) fn drop_unpublished(&mut self, member: &str) -> Reply {
        self.writes.push(Write::Draft { kind: KIND, id: member.into(), json: None });
        Reply::json(200, &json!({}))
    }
}
