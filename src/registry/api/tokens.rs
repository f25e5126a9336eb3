//! The team's access tokens, and the permissions of each role.

use serde::{Deserialize, Serialize};
use serde_json::{Value, json};

use crate::digest::{is_secret, short_digest, sign};
use crate::proxy::Reply;
use crate::registry::{CallResult, Registry, Write, from_json, to_json};
use crate::time::format_time;

/// Where the tokens are kept in the store's `meta`.
const KEY: &str = "tokens";
const MAX_TOKENS: usize = 200;
const MAX_PATTERNS: usize = 20;
/// No bearer token that begins so reaches the registry, since [`was_issued`] refuses it.
pub(super) const ACCESS_PREFIX: &str = "access:";
/// Activity gives these names to others than a token's holder.
const RESERVED: [&str; 3] = ["admin", "deploy", "autoPause"];

/// Each may do all that those before it may.
#[derive(Debug, Clone, Copy, PartialEq, PartialOrd, Serialize, Deserialize)]
#[cfg_attr(test, derive(ts_rs::TS))]
#[serde(rename_all = "camelCase")]
pub enum Role {
    Viewer,
    Author,
    Editor,
    Admin,
}

#[derive(Clone, Serialize, Deserialize)]
#[cfg_attr(test, derive(ts_rs::TS))]
pub struct Member {
    pub name: String,
    pub role: Role,
    /// When the token was made, in RFC 3339. Null for `ADMIN_TOKEN`.
    created: Option<String>,
    /// The only flags that they may change, as `shop-hero` or `shop-*`.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    #[cfg_attr(test, ts(optional))]
    pub flags: Option<Vec<String>>,
    /// They sign in through Cloudflare Access, and their name is an address or `@domain`.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    #[cfg_attr(test, ts(optional))]
    access: Option<bool>,
}

/// A member with the digest of their token.
type Stored = (Member, String);

impl Role {
    /// The least that may make a call. A route that is not named here takes an editor.
    pub(crate) fn needed(method: &str, route: &[&str]) -> Self {
        match (method, route) {
            (_, ["tokens" | "visitors", ..]) => Self::Admin,
            ("GET", _) | ("POST", ["check" | "explain"]) => Self::Viewer,
            (_, ["drafts", _, "start"]) => Self::Editor,
            (_, ["drafts", ..]) => Self::Author,
            _ => Self::Editor,
        }
    }
}

/// Whether this worker made a token, though it may have been withdrawn. By this, guesses never reach the registry.
#[cfg_attr(not(feature = "edge"), allow(dead_code))]
pub fn was_issued(token: &str, admin_token: &str) -> bool {
    let random = token.strip_prefix("ewt_").and_then(|rest| rest.split_once('.')).map(|(random, _)| random);
    !admin_token.is_empty() && random.is_some_and(|random| is_secret(token, &token_of(random, admin_token)))
}

/// What stands for a token where Cloudflare Access has verified this address.
pub fn access_token(address: &str) -> String {
    format!("{ACCESS_PREFIX}{}", address.to_lowercase())
}

fn token_of(random: &str, admin_token: &str) -> String {
    format!("ewt_{random}.{}", sign(admin_token, &format!("edgewise token {random}")))
}

impl Registry<'_> {
    /// Whose a token is; without one, the admin's.
    pub(crate) fn member(&self, token: Option<&str>) -> CallResult<Option<Member>> {
        let Some(token) = token else {
            return Ok(Some(Member {
                name: "admin".into(),
                role: Role::Admin,
                created: None,
                flags: None,
                access: None,
            }));
        };
        let tokens = self.tokens()?;
        let holder =
            |token: &str| tokens.iter().find(|(_, own)| *own == digest_of(token)).map(|(member, _)| member.clone());
        let Some(address) = token.strip_prefix(ACCESS_PREFIX) else { return Ok(holder(token)) };
        let by_domain = || holder(&access_token(&address[address.rfind('@')?..]));
        Ok(holder(token).or_else(by_domain).map(|member| Member { name: address.into(), ..member }))
    }

    pub(crate) fn list_tokens(&self) -> CallResult<Reply> {
        let members: Vec<_> = self.tokens()?.into_iter().map(|(member, _)| member).collect();
        Ok(Reply::json(200, &json!({ "tokens": members })))
    }

    pub(crate) fn add_token(&mut self, body: &Value, random: &str) -> CallResult<Reply> {
        let access = (body["access"] == true).then_some(true);
        let is_sound = |name: &&str| {
            (1..=64).contains(&name.chars().count())
                && if access.is_some() { name.contains('@') } else { name.starts_with(char::is_alphanumeric) }
                && name.chars().all(|c| c.is_alphanumeric() || " _-.@'".contains(c) || (access.is_some() && c == '+'))
        };
        let Some(name) = body["name"].as_str().map(str::trim).filter(is_sound) else {
            return Ok(Reply::error(
                400,
                "name",
                "a name has up to 64 letters, digits, spaces and `_-.@'`; with `access`, it is an address or `@domain`",
            ));
        };
        let Some(role) = Role::deserialize(&body["role"]).ok().filter(|role| *role != Role::Admin) else {
            return Ok(Reply::error(400, "role", "a role is `viewer`, `author` or `editor`"));
        };
        let is_pattern = |text: &String| {
            let start = text.strip_suffix('*').unwrap_or(text);
            (1..=64).contains(&start.len()) && start.chars().all(|c| c.is_ascii_alphanumeric() || c == '_' || c == '-')
        };
        let are_patterns = |list: &Vec<String>| (1..=MAX_PATTERNS).contains(&list.len()) && list.iter().all(is_pattern);
        let Some(flags) =
            Option::deserialize(&body["flags"]).ok().filter(|flags| flags.as_ref().is_none_or(are_patterns))
        else {
            return Ok(Reply::error(
                400,
                "flags",
                "expected from 1 to 20 names of flags, each of which may end in `*`",
            ));
        };
        let mut tokens = self.tokens()?;
        if tokens
            .iter()
            .map(|(member, _)| member.name.as_str())
            .chain(RESERVED)
            .any(|own| own.eq_ignore_ascii_case(name))
        {
            return Ok(Reply::error(409, "name", &format!("the name `{name}` is taken")));
        }
        if tokens.len() >= MAX_TOKENS {
            return Ok(Reply::error(409, "", "there are 200 tokens already: withdraw one"));
        }
        let token =
            if access.is_some() { access_token(name) } else { token_of(random, &self.inputs.config.admin_token) };
        tokens.push((
            Member { name: name.into(), role, created: Some(format_time(self.inputs.now)), flags, access },
            digest_of(&token),
        ));
        self.writes.push(Write::Meta { key: KEY, value: to_json(&tokens) });
        Ok(Reply::json(200, &json!({ "name": name, "role": role, "token": access.is_none().then_some(token) })))
    }

    pub(crate) fn withdraw_token(&mut self, name: &str) -> CallResult<Reply> {
        let mut tokens = self.tokens()?;
        let Some(place) = tokens.iter().position(|(member, _)| member.name == name) else {
            return Ok(Reply::error(404, "", &format!("there is no token named `{name}`")));
        };
        tokens.remove(place);
        self.drop_unpublished(name);
        self.writes.push(Write::Meta { key: KEY, value: to_json(&tokens) });
        Ok(Reply::json(200, &json!({ "withdrawn": name })))
    }

    fn tokens(&self) -> CallResult<Vec<Stored>> {
        Ok(self.inputs.store.meta(KEY)?.map(|json| from_json(&json)).transpose()?.unwrap_or_default())
    }
}

fn digest_of(token: &str) -> String {
    short_digest(&[token], 43)
}
