// Generated from the Rust types by `npm run generate`. Do not edit.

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
 * Its flag's name.
 */
name: string,
/**
 * The URL of the page on which it is edited and checked: one of the flag's pages.
 */
page: string,
/**
 * The flag, as in a rule file.
 */
flag: unknown,
/**
 * The goals that it brings, as in a rule file.
 */
goals: unknown,
/**
 * The selectors of elements that the page's scripts make, which the browser will change.
 */
inBrowser: Array<string>,
/**
 * The names of the pictures that were uploaded for it.
 */
images: Array<string>,
/**
 * The live flag that it edits, as that was when the draft began.
 */
basis: unknown, };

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
