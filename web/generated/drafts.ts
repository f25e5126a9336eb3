// Generated from the Rust types by `npm run generate`. Do not edit.

/**
 * An empty list takes all.
 */
export type DraftAudience = { devices: Array<string>, countries: Array<string>, percent: number, };

/**
 * One change to one element.
 */
export type DraftEdit = { action: EditAction, selector: string,
/**
 * The element in words, such as `the heading “Plans”`.
 */
label: string,
/**
 * The new text or address.
 */
value: string,
/**
 * The element that holds inserted text.
 */
holder: Holder,
/**
 * For an image in a `<picture>`: the selector of its sources.
 */
sources: string | null,
/**
 * The page's scripts make the element, so the browser will make the change.
 */
inBrowser: boolean, };

export type DraftGoal = { "type": "click", selector: string, label: string, inBrowser: boolean, } | { "type": "visit", page: string, } | { "type": "existing", name: string, };

export type DraftLinks = {
/**
 * Opens the visual editor on the page.
 */
editor: string,
/**
 * Shows the page as a variant, once that variant's name is added to the end.
 */
preview: string, };

export type DraftList = { drafts: Array<ExperimentDraft>, };

export type DraftVariant = { name: string, edits: Array<DraftEdit>, };

export type EditAction = "text" | "hide" | "image" | "link" | "before" | "after";

export type ExperimentDraft = { format: number, id: string,
/**
 * Grows with each save.
 */
version: number,
/**
 * Who began it.
 */
by: string,
/**
 * The name that its flag will have.
 */
name: string,
/**
 * The page's URL.
 */
page: string,
/**
 * All but the original.
 */
variants: Array<DraftVariant>, goal: DraftGoal | null, audience: DraftAudience, };

export type Holder = "p" | "span" | "li";

/**
 * The visitors that it takes to find a lift of 10%, where this share of them reach the goal now.
 */
export type Need = { rate: number, visitors: number, };

export type Readiness = {
/**
 * The version of the draft that was checked.
 */
version: number,
/**
 * What keeps it from starting.
 */
problems: Array<string>,
/**
 * What to know before it does.
 */
cautions: Array<string>, needs: Array<Need>, };
