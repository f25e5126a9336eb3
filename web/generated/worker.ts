// Generated from the Rust types by `npm run generate`. Do not edit.

/**
 * Sets a header, or without a value removes it. `set-cookie` adds to those that are there.
 */
export type HeaderEdit = [string, string | null];

/**
 * What to do with a request.
 */
export type Plan = { answer: Reply, } | { url: string, edits: Array<HeaderEdit>, pastCache: boolean, untouched: boolean, };

/**
 * A whole response.
 */
export type Reply = { status: number, headers: Array<HeaderEdit>, body: string | null, };

/**
 * What to do with the origin's response.
 */
export type ResponsePlan = {
/**
 * The page must be rewritten whole: ask again without `Range` and validators.
 */
refetch: boolean,
/**
 * With `refetch`: the URL to ask for, if it is another.
 */
url?: string,
/**
 * Answer this instead.
 */
answer?: Reply,
/**
 * Answer 304 instead.
 */
notModified: boolean,
/**
 * Its body is dropped.
 */
emptied: boolean,
/**
 * Its body goes through [`Exchange::rewriter`].
 */
rewrite: boolean,
/**
 * There is something to count or report.
 */
count: boolean,
/**
 * Changes to its headers.
 */
edits: Array<HeaderEdit>, };

/**
 * What the shell is to do next with the origin's response.
 */
export type ResponseStep = { "detectApp": Record<symbol, never> } | { "follow": ResponsePlan };
