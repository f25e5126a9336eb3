// The bodies that Rust reads or builds as loose JSON, and that therefore have no type in web/generated.
// Their comments become descriptions in docs/openapi.json.
import type { JsonValue, Member, Problem, Role } from "../../web/generated/console.ts";
import type { ExperimentDraft } from "../../web/generated/drafts.ts";

export type * from "../../web/generated/console.ts";
export type * from "../../web/generated/drafts.ts";

/** @asType integer */
type Integer = number;

/** A visitor's fields by name, such as `uid` or `geo.country`. */
export type Fields = { [field: string]: JsonValue };

export interface Empty {}

interface NamingGates {
  /** The gates that the change may open. Absent if there are none. */
  gates?: string[];
}

/** One reason for a refusal. Only a problem in a rule file has a line and a column. */
export interface Reason extends Pick<Problem, "path" | "message">, Partial<Omit<Problem, "path" | "message">> {
  /** An event's place in its batch, from 0. */
  index?: Integer;
}

export interface Refusal extends NamingGates {
  errors: Reason[];
}

export interface Checked {
  warnings: Problem[];
}

export interface Revised extends Checked, NamingGates {
  revision: Integer;
  /** False if the file was live already. */
  changed: boolean;
}

export interface RollbackRequest {
  /** By default, the one before the live one. */
  revision?: Integer;
}

export interface PauseState extends NamingGates {
  flag: string;
  paused: boolean;
}

export interface ShipRequest {
  variant: string;
}

export interface Shipped extends Started, ShipRequest, NamingGates {}

/** A page's address, or the name of a flag to copy or edit. */
export type DraftRequest = { page: string } | { copy: string; page?: string } | { edit: string; page?: string };

/** A draft, with the keys by which an earlier release described it. */
export interface Draft extends ExperimentDraft {
  /** @deprecated Use `flag`. */
  variants: JsonValue;
  /** @deprecated Use `flag` and `goals`. */
  goal: JsonValue;
  /** @deprecated Use `flag`. */
  audience: JsonValue;
}

export interface Drafts {
  drafts: Draft[];
}

/** A `version` that is not the draft's is 412. */
export type DraftChanges = Partial<
  Pick<Draft, "version" | "name" | "flag" | "goals" | "variants" | "goal" | "audience">
>;

export interface DraftDeleted {
  /** The draft's `id`. */
  deleted: string;
}

export interface StartRequest {
  /** The version that was checked. Any but the draft's is 412. */
  version: Integer;
  /** Required for an edit of a running test. */
  counting?: "keep" | "afresh";
}

export interface Started {
  flag: string;
  revision: Integer;
}

export interface UnpublishedRules {
  /** The revision that the edits began from. */
  basis: Integer;
  text: string;
}

/** Empty if the caller has none. */
export interface KeptRules extends Partial<UnpublishedRules> {
  format?: Integer;
}

export interface TokenList {
  tokens: Member[];
}

export interface TokenRequest {
  /** Up to 64 letters, digits, spaces and `_-.@'`. */
  name: string;
  role: Exclude<Role, "admin">;
  /** The only flags that it may change, each of which may end in `*`. */
  flags?: string[];
  /** The name is an address or `@domain` that signs in through Cloudflare Access. */
  access?: boolean;
}

export interface NewToken extends TokenRequest {
  /** It is shown only this once. Null with `access`. */
  token: string | null;
}

export interface TokenWithdrawn {
  /** The token's name. */
  withdrawn: string;
}

export interface Failure {
  Err: string;
}

/** Each part is what was found, or why it could not be. */
export interface WorkerHealth {
  /** The sequence of the live rules. */
  registry: { Ok: Integer } | Failure;
  /** The sequence of the rules in KV; 0 if it has none. */
  kv: { Ok: Integer } | Failure;
  ledger: { Ok: null } | Failure;
  /** `ORIGIN`, if it is set. */
  origin: { Ok: string | null } | Failure;
  /** The names of the variables and secrets that are set. */
  variables: string[];
}

export interface ExplainRequest {
  /** @default "/" */
  url?: string;
  fields?: Fields;
  /** A visitor's token, whose claims are then used. */
  token?: string;
}

export interface PreviewRequest {
  /** @default "/" */
  url?: string;
  /** Each as `flag:variant`. */
  variants?: string[];
  /**
   * How long the link lasts.
   * @default 60
   * @exclusiveMinimum 0
   * @maximum 43200
   */
  minutes?: number;
}

export interface PreviewLink {
  url: string;
  /** RFC 3339. */
  expires: string;
}

export interface Erased {
  /** Whether there was anything to erase. */
  erased: boolean;
}

interface AnyEvent {
  /** Up to 128 bytes. An event is ignored if its id was already sent for that visitor. */
  id: string | number;
  /** With `API_KEY`: whom it is about. Another `bucketBy` field, such as `user.org`, may stand in its place. */
  uid?: string;
  /** With `API_KEY`: when it happened, as RFC 3339, or seconds or milliseconds since 1970. */
  at?: string | number;
  /** With `API_KEY`: more fields, such as `device` and `source` for the segment. */
  edgewise?: Fields;
}

export interface GoalEvent extends AnyEvent {
  type: "goal";
  goal: string;
  /**
   * Without `API_KEY`, from 0 to the goal's `maxValue`.
   * @minimum -1e12
   * @maximum 1e12
   */
  value?: number | string;
  /** Three letters, such as `EUR`. */
  currency?: string;
}

/** It needs `API_KEY`. */
export interface ExposureEvent extends AnyEvent {
  type: "exposure";
  flag: string;
  variant: string;
  /** A rule's id, for a flag with several `split` or `bandit` rules. */
  rule?: string;
}

export interface EventBatch {
  /**
   * Up to 1,000 with `API_KEY`, and 100 without. One that is malformed refuses them all.
   * @maxItems 1000
   */
  events: (GoalEvent | ExposureEvent)[];
}

export interface Accepted {
  /** 0 for a browser whose visitor is not counted. */
  accepted: Integer;
}
