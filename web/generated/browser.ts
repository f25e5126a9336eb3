// Generated from the Rust types by `npm run generate`. Do not edit.

/**
 * A change as in a rule file, with a slot as a selector and the placeholders filled; or a slot's choice.
 */
export type BrowserChange = {
/**
 * Absent from `css` and `script`.
 */
selector?: string, first?: boolean,
/**
 * It had placeholders, and so must stay out of scripts and styles.
 */
personal?: boolean,
/**
 * A selector that an element must match too, or be left alone.
 */
only?: string, } & ({ "op": "text", text: string, } | { "op": "html", html: string, } | { "op": "replace", replace: string, } | { "op": "remove", remove: boolean, } | { "op": "before", before: string, } | { "op": "after", after: string, } | { "op": "prepend", prepend: string, } | { "op": "append", append: string, } | { "op": "wrap", wrap: string, } | { "op": "wrapInner", wrapInner: string, } | { "op": "attributes", attributes: { [key in string]: string | null }, } | { "op": "addClass", addClass: string, } | { "op": "removeClass", removeClass: string, } | { "op": "order", order: Array<string>, } | { "op": "reword", reword: Rewording, } | { "op": "style", style: { [key in string]: string }, } | { "op": "image", image: string, } | { "op": "pick", pick: Array<string>, } | { "op": "css", css: string, } | { "op": "script", script: string, });

export type BrowserGoal = { name: string, type: string, selector?: string, event?: string, threshold?: number, };

/**
 * One page's decisions, and what the browser script needs to know of the site and the visitor.
 */
export type BrowserPayload = { flags: { [key in string]: FlagDecision }, goals?: Array<BrowserGoal>, route?: RouteKind,
/**
 * The path that a rewrite or a redirect leads to, if that is another.
 */
target?: string,
/**
 * Where flags act, unless that is too long a list for every page.
 */
pages?: string, hashRoutes?: boolean,
/**
 * Pages without a flag get the script only if the edge takes them for an app's.
 */
needsApp?: boolean, consent?: ConsentCookie,
/**
 * For the toolbar: why the visitor has no verified identity.
 */
tokenRefusal?: string,
/**
 * Global Privacy Control is a refusal.
 */
gpc?: boolean, intent?: IntentSettings,
/**
 * `settings.dataLayer`.
 */
dataLayer?: boolean,
/**
 * With `settings.live`: names the rules that decided it, and grows with each change to them.
 */
live?: number,
/**
 * `settings.audience`.
 */
audience?: boolean,
/**
 * The edge has not counted this view: the browser says when it is shown.
 */
pending?: boolean,
/**
 * It is no page view, and is not counted.
 */
uncounted?: boolean,
/**
 * A `pageview` goal is on this page.
 */
pageview?: boolean,
/**
 * The visitor's profile is to be merged with their other devices'.
 */
share?: boolean,
/**
 * Whether the visitor has no id. Absent from a payload that is the same for all.
 */
anonymous?: boolean,
/**
 * The id by which a visitor who has yet to consent got their arms. It becomes theirs if they agree.
 */
pageId?: string,
/**
 * What a hosted checkout is to name the visitor by.
 */
reference?: string,
/**
 * The `Referer` that it was decided by, if a rule reads that. Later requests bring it back.
 */
referrer?: string, notes?: WantedNotes,
/**
 * Present in a preview, which is never counted. Empty if there is no toolbar.
 */
preview?: Array<PreviewedFlag>, };

export type ConsentCookie = { cookie: string, contains: string | null, };

/**
 * When a visitor counts as having seen a variant.
 */
export type CountedOn = "view" | "read" | "manual" | "trigger";

export type FlagDecision = { variant: string,
/**
 * Its place in acting order, from 1, if it acts on this page.
 */
acts?: number,
/**
 * Why, in one word, if it acts.
 */
reason?: string,
/**
 * Absent when it is the variant's name.
 */
value?: JsonValue, slot?: string, changes?: Array<BrowserChange>,
/**
 * The slots that its modules are mounted on.
 */
mounts?: Array<string>,
/**
 * The moment that it waits for.
 */
trigger?: string,
/**
 * The trigger fires once in so many days.
 */
days?: number,
/**
 * Or once in this visit, which is given by its number.
 */
visit?: number,
/**
 * Absent if this visitor is never counted.
 */
counts?: CountedOn,
/**
 * The visitor has been counted in this arm before.
 */
known?: boolean,
/**
 * It takes a request to the origin to show another arm.
 */
fetched?: boolean, };

export type IntentSettings = { url: string, idleSeconds: number | null,
/**
 * The pages that are never prefetched. Null when prefetching is off.
 */
prefetch: Array<string> | null, prefetchThreshold: number | null, };

export type JsonValue = number | string | boolean | Array<JsonValue> | { [key in string]: JsonValue } | null;

/**
 * A flag as the toolbar lists it.
 */
export type PreviewedFlag = { flag: string, variant: string, variants: Array<string>, forced: boolean, because: string, };

export type Rewording = { from: string, to: string, };

export type RouteKind = "respond" | "redirect" | "rewrite";

/**
 * What the rules read of `identify` and `track`.
 */
export type WantedNotes = { traits: Array<string>, counts: Array<string>, features: boolean,
/**
 * The stamp of the last note that the edge has.
 */
noted: number, };
