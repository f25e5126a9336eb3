//! Reads a visitor's consent, id and previews from a request, gives a new visitor an id, and writes the cookies that keep
//! them.

use super::cookies::{Life, delete_host_cookie, set_cookie, shared_domain};
use super::{Config, DraftGrant, HeaderEdit, preview_grant};
use crate::digest::sign;
use crate::rules::{Gating, Rules, Settings};
use crate::visitor::{Head, OPT_OUT_COOKIE as OPT_OUT, STATE_COOKIE, Visitor, is_crawler, query_values};

const GRANT: &str = "ew_preview";
const FORCE: &str = "ew_variant";

/// A visitor with their consent, id and previews, as one request gives them.
#[derive(Debug, Clone)]
pub struct VisitorSession {
    /// The facts that rules read.
    pub visitor: Visitor,
    /// The id is new, and not yet in a cookie.
    pub minted: bool,
    /// They hold a preview grant.
    pub granted: bool,
    /// Flags with the variants that previews force on them.
    pub forced: Vec<(usize, usize)>,
    /// They hold a grant for a draft instead.
    pub(crate) draft: Option<DraftGrant>,
    /// This page view only claims to be a browser's.
    pub(crate) is_scraper: bool,
    /// The flags that their preview grant is for, if not for all.
    scope: Vec<String>,
    /// Cookies that the URL asks for: an opt-out or its end, or a grant.
    asked_cookies: Vec<HeaderEdit>,
}

impl VisitorSession {
    /// `mint` gives an id to a visitor who has none, where the request may set one.
    pub fn new(rules: &Rules, config: &Config, head: Head, mint: impl FnOnce() -> Option<String>) -> Self {
        let mut session = Self::of(Visitor::anonymous(head));
        let settings = &rules.settings;
        let has_opted_out = session.has_opted_out(settings);
        session.visitor.declined = has_opted_out || !session.visitor.has_consented(rules);
        if !session.visitor.declined {
            // Of two cookies of one name, a browser sends the older first.
            let known = session
                .visitor
                .head
                .headers
                .cookies(&settings.cookie_name)
                .filter(|id| is_id(id))
                .last()
                .map(String::from);
            session.visitor.is_crawler = known.is_none() && is_crawler(&session.visitor.head);
            session.minted = known.is_none() && !session.visitor.is_crawler;
            session.visitor.uid = known.or_else(mint);
            session.minted &= session.visitor.uid.is_some();
        } else if settings.draws_before_consent && !has_opted_out && session.visitor.has_yet_to_answer(rules) {
            session.visitor.page_id = mint().filter(|_| !is_crawler(&session.visitor.head));
        }
        session.take_grant(config, settings);
        session.forced = session.previews(rules);
        session
    }

    /// Reads what is remembered of them. Call it before deciding anything.
    pub fn recall(&mut self, rules: &Rules) {
        if !self.visitor.declined {
            self.visitor.remember(rules, None);
        }
    }

    /// A visitor about whom all is known already.
    pub fn of(visitor: Visitor) -> Self {
        Self {
            visitor,
            minted: false,
            granted: false,
            forced: Vec::new(),
            draft: None,
            is_scraper: false,
            scope: Vec::new(),
            asked_cookies: Vec::new(),
        }
    }

    /// The keyed hash under which their profile is shared between devices, if it is.
    pub fn profile_key(&self, settings: &Settings, config: &Config) -> Option<String> {
        settings.identity.as_ref()?.cross_device.filter(|wanted| *wanted && self.visitor.uid.is_some())?;
        Self::profile_key_of(&crate::rules::as_text(&self.visitor.user.as_ref()?["sub"])?, config)
    }

    /// The same for a token's `sub`.
    pub fn profile_key_of(subject: &str, config: &Config) -> Option<String> {
        (!config.profile_secret.is_empty())
            .then(|| sign(&config.profile_secret, &format!("edgewise profile of {subject}")))
    }

    /// Whether what they do counts.
    pub fn is_counted(&self) -> bool {
        !self.visitor.declined
            && !self.granted
            && self.draft.is_none()
            && self.forced.is_empty()
            && !self.visitor.is_bot()
    }

    /// The cookies that the URL asked for.
    pub fn asked_cookies(&self) -> &[HeaderEdit] {
        &self.asked_cookies
    }

    /// The id's cookie, if it is new or is to be renewed.
    pub fn id_cookie(&self, settings: &Settings, renew: bool) -> Option<HeaderEdit> {
        let uid = self
            .visitor
            .uid
            .as_ref()
            .filter(|_| !self.visitor.is_crawler)
            .filter(|_| self.minted || (renew && !self.has_twice(&settings.cookie_name, settings)))?;
        Some(self.cookie(&settings.cookie_name, uid, Life::Seconds(settings.cookie_days * 86_400), settings))
    }

    /// The state's cookie, if it has changed or is to be renewed.
    pub fn state_cookie(&self, rules: &Rules, renew: bool) -> Option<HeaderEdit> {
        let Visitor { head, state, declined: false, is_crawler: false, .. } = &self.visitor else { return None };
        let (sent, text) =
            (head.headers.cookies(STATE_COOKIE).last().unwrap_or_default(), state.encode(rules, head.now));
        let seconds = if text.is_empty() { 0 } else { rules.settings.cookie_days * 86_400 };
        (text != sent || (renew && !text.is_empty()))
            .then(|| self.cookie(STATE_COOKIE, &text, Life::Seconds(seconds), &rules.settings))
    }

    /// Deletes the cookies that this host was given before `cookie.domain` was set. A browser would go on sending
    /// them beside the shared ones.
    pub(crate) fn shadowing_cookies(&self, settings: &Settings) -> impl Iterator<Item = HeaderEdit> {
        let names = [settings.cookie_name.as_str(), STATE_COOKIE].into_iter();
        names.filter(|name| self.has_twice(name, settings)).map(delete_host_cookie)
    }

    fn has_twice(&self, name: &str, settings: &Settings) -> bool {
        let head = &self.visitor.head;
        shared_domain(&head.url, settings).is_some() && head.headers.cookies(name).nth(1).is_some()
    }

    /// Sets a cookie that the URL asks for, in place of any that this host has of its own.
    fn ask_cookie(&mut self, name: &str, value: &str, life: Life, settings: &Settings) {
        self.asked_cookies.extend(shared_domain(&self.visitor.head.url, settings).map(|_| delete_host_cookie(name)));
        self.asked_cookies.push(self.cookie(name, value, life, settings));
    }

    fn cookie(&self, name: &str, value: &str, life: Life, settings: &Settings) -> HeaderEdit {
        set_cookie(name, value, life, &self.visitor.head.url, settings)
    }

    fn asked(&self, name: &'static str) -> Vec<String> {
        let url = &self.visitor.head.url;
        let may_hold = url.query().is_some_and(|query| query.contains(name));
        if may_hold { query_values(url, name).map(String::from).collect() } else { Vec::new() }
    }

    fn has_opted_out(&mut self, settings: &Settings) -> bool {
        let (opted_out, life) = match self.asked(OPT_OUT).last().map(String::as_str) {
            Some("1") => (true, Life::BrowserSession),
            Some("0") => (false, Life::Seconds(0)),
            _ => return self.visitor.head.headers.cookies(OPT_OUT).any(|value| value == "1"),
        };
        self.ask_cookie(OPT_OUT, if opted_out { "1" } else { "" }, life, settings);
        opted_out
    }

    /// A grant in the URL is kept in a cookie. Anything else there, such as `ew_preview=0`, ends the preview.
    fn take_grant(&mut self, config: &Config, settings: &Settings) {
        let (head, asked) = (&self.visitor.head, self.asked(GRANT).pop());
        let (now, secret) = (head.now, &config.admin_token);
        let held = || asked.as_deref().into_iter().chain(head.headers.cookies(GRANT).filter(|_| asked.is_none()));
        let (expires, scope) = held().find_map(|text| preview_grant::read(text, secret, now)).unzip();
        self.scope = scope.unwrap_or_default();
        self.draft =
            held().find_map(|text| DraftGrant::read(text, config, &head.url, now)).filter(|_| expires.is_none());
        self.granted = expires.is_some();
        match (asked, expires.or(self.draft.as_ref().map(|draft| draft.expires))) {
            (Some(asked), Some(end)) => self.ask_cookie(GRANT, &asked, Life::Seconds((end - now) / 1000), settings),
            (Some(_), None) => self.give_up_grant(settings),
            (None, _) => {}
        }
    }

    /// Has the browser drop its grant.
    pub(crate) fn give_up_grant(&mut self, settings: &Settings) {
        self.ask_cookie(GRANT, "", Life::Seconds(0), settings);
    }

    /// The draft that they are to be shown.
    pub(crate) fn previewed_draft(&self) -> Option<&DraftGrant> {
        self.draft.as_ref().filter(|draft| !draft.edits)
    }

    /// Whether they get the visual editor.
    pub(crate) fn is_editing(&self) -> bool {
        self.draft.as_ref().is_some_and(|draft| draft.edits)
    }

    /// The flag of the draft that they are to be shown, if these rules have it.
    pub(crate) fn draft_flag(&self, rules: &Rules) -> Option<usize> {
        rules.flag(&DraftGrant::flag_of(&self.previewed_draft()?.id))
    }

    /// The toolbar's choices are in a cookie, so that they reach an app's data requests too. The URL's win.
    pub(crate) fn previews(&self, rules: &Rules) -> Vec<(usize, usize)> {
        let draft = self.draft_flag(rules);
        if !self.granted && !rules.settings.open_previews && draft.is_none() {
            return Vec::new();
        }
        let chosen = self.visitor.head.headers.cookie(FORCE).filter(|_| self.granted || draft.is_some());
        let asked = self.asked(FORCE);
        let wishes = chosen.iter().chain(&asked).flat_map(|list| list.split(','));
        let forced = wishes.filter_map(|wish| {
            let (flag, variant) = wish.split_once(':')?;
            let is_open = |id: usize| rules.settings.open_previews && rules.flags[id].gating == Gating::Unrelated;
            // Forcing a flag that a gate reads would open the gate, which may be another team's.
            let is_own = |id: usize| {
                preview_grant::is_in_scope(&self.scope, flag) && rules.flags[id].gating != Gating::ReadByGate
            };
            let is_granted = |id: usize| self.granted && (self.scope.is_empty() || is_own(id));
            let id = rules.flag(flag).filter(|id| is_granted(*id) || draft == Some(*id) || is_open(*id))?;
            Some((id, rules.flags[id].variant(variant)?))
        });
        forced.collect()
    }
}

pub(crate) fn is_id(text: &str) -> bool {
    (1..=128).contains(&text.len()) && text.bytes().all(|byte| byte.is_ascii_alphanumeric() || b"._-".contains(&byte))
}
