//! The team's access tokens, and the permissions of each role.

use serde::{Deserialize, Serialize};
use serde_json::{Value, json};

use crate::digest::{is_secret, short_digest, sign};
use crate::proxy::Reply;
use crate::registry::{CallResult, Registry, Write, require, to_json};
use crate::time::format_time;

/// Where the tokens are kept in the store's `meta`.
const KEY: &str = "tokens";
const MAX_TOKENS: usize = 200;
const MAX_PATTERNS: usize = 20;
/// No bearer token that begins so reaches the registry, since [`was_issued`] refuses it.
const ACCESS_PREFIX: &str = "access:";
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
    fn needed(method: &str, route: &[&str]) -> Self {
        match (method, route) {
            (_, ["tokens" | "visitors", ..]) => Self::Admin,
            ("GET", _) | ("POST", ["check" | "explain"]) => Self::Viewer,
            (_, ["drafts", _, "start"]) => Self::Editor,
            (_, ["drafts", ..]) => Self::Author,
            _ => Self::Editor,
        }
    }

    /// Refuses a call that needs a more powerful role.
    pub(super) fn check(self, method: &str, route: &[&str]) -> CallResult<()> {
        let needed = Self::needed(method, route);
        let cause = match (needed, self) {
            (Self::Admin, _) => "only ADMIN_TOKEN manages tokens and erases visitors",
            (_, Self::Author) => "an author makes and previews drafts, and an editor starts them",
            _ => "a viewer's token can look, but not publish, pause or preview",
        };
        require(self >= needed, 403, "", cause)
    }
}

/// Whether this worker made a token, though it may have been withdrawn. By this, guesses never reach the registry.
pub fn was_issued(token: &str, admin_token: &str) -> bool {
    let random = token.strip_prefix("ewt_").and_then(|rest| rest.split_once('.')).map(|(random, _)| random);
    !admin_token.is_empty() && random.is_some_and(|random| is_secret(token, &token_of(random, admin_token)))
}

/// What stands for a token where Cloudflare Access has verified this address.
pub fn access_token(address: &str) -> String {
    format!("{ACCESS_PREFIX}{}", address.to_lowercase())
}

/// The reply to a token that no member holds.
pub(super) fn refusal_of_unknown(token: Option<&str>) -> Reply {
    if token.is_some_and(|token| token.starts_with(ACCESS_PREFIX)) {
        return Reply::error(403, "", "neither your address nor its domain has a role: an admin adds it under Team");
    }
    Reply::error(401, "", "this token has been withdrawn").with("www-authenticate", "Bearer")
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
        let tokens: Vec<Stored> = self.stored(KEY)?;
        let holder =
            |token: &str| tokens.iter().find(|(_, own)| *own == digest_of(token)).map(|(member, _)| member.clone());
        let Some(address) = token.strip_prefix(ACCESS_PREFIX) else { return Ok(holder(token)) };
        let by_domain = || holder(&access_token(&address[address.rfind('@')?..]));
        Ok(holder(token).or_else(by_domain).map(|member| Member { name: address.into(), ..member }))
    }

    pub(crate) fn list_tokens(&self) -> CallResult<Reply> {
        let members: Vec<_> = self.stored::<Vec<Stored>>(KEY)?.into_iter().map(|(member, _)| member).collect();
        Ok(Reply::json(200, &json!({ "tokens": members })))
    }

    pub(crate) fn add_token(&mut self, body: &Value, random: &str) -> CallResult<Reply> {
        let access = (body["access"] == true).then_some(true);
        let name = body["name"].as_str().unwrap_or_default().trim();
        let is_sound = (1..=64).contains(&name.chars().count())
            && if access.is_some() { name.contains('@') } else { name.starts_with(char::is_alphanumeric) }
            && name.chars().all(|c| c.is_alphanumeric() || " _-.@'".contains(c) || (access.is_some() && c == '+'));
        let rule =
            "a name has up to 64 letters, digits, spaces and `_-.@'`; with `access`, it is an address or `@domain`";
        require(is_sound, 400, "name", rule)?;
        let role = Role::deserialize(&body["role"]).ok().filter(|role| *role != Role::Admin);
        let role = role.ok_or_else(|| Reply::error(400, "role", "a role is `viewer`, `author` or `editor`"))?;
        let is_pattern = |text: &String| {
            let start = text.strip_suffix('*').unwrap_or(text);
            (1..=64).contains(&start.len()) && start.chars().all(|c| c.is_ascii_alphanumeric() || c == '_' || c == '-')
        };
        let are_patterns = |list: &Vec<String>| (1..=MAX_PATTERNS).contains(&list.len()) && list.iter().all(is_pattern);
        let flags = Option::deserialize(&body["flags"]).ok().filter(|flags| flags.as_ref().is_none_or(are_patterns));
        let rule = "expected from 1 to 20 names of flags, each of which may end in `*`";
        let flags = flags.ok_or_else(|| Reply::error(400, "flags", rule))?;
        let mut tokens: Vec<Stored> = self.stored(KEY)?;
        let taken = tokens.iter().map(|(member, _)| member.name.as_str());
        let is_free = taken.chain(RESERVED).all(|own| !own.eq_ignore_ascii_case(name));
        require(is_free, 409, "name", &format!("the name `{name}` is taken"))?;
        require(tokens.len() < MAX_TOKENS, 409, "", "there are 200 tokens already: withdraw one")?;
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
        let mut tokens: Vec<Stored> = self.stored(KEY)?;
        let place = tokens.iter().position(|(member, _)| member.name == name);
        tokens.remove(place.ok_or_else(|| Reply::error(404, "", &format!("there is no token named `{name}`")))?);
        self.drop_unpublished(name);
        self.writes.push(Write::Meta { key: KEY, value: to_json(&tokens) });
        Ok(Reply::json(200, &json!({ "withdrawn": name })))
    }
}

fn digest_of(token: &str) -> String {
    short_digest(&[token], 43)
}
