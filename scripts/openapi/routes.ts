// The routes that docs/openapi.json describes. After a change, run `npm run generate`.
import type { Role } from "../../web/generated/console.ts";

/** The least role that may call a route. A `public` one takes `API_KEY`, or no key. */
export type Caller = Role | "public";

/** A type that bodies.ts or the generated files that it names export, or a key of `TEXTS`. */
export type Body = string;

export interface Details {
  /** A `?` after the type means that the body may be left out. */
  request?: Body;
  /** Those of the query and the headers. The path's own are read from it. */
  parameters?: ParameterName[];
  /** Of a success; by default 200. */
  status?: number;
  /** A success has the revision as its `ETag`. */
  etag?: true;
}

export type Route = [call: `${string} ${string}`, caller: Caller, summary: string, answer: Body | Body[], Details?];

export interface Parameter {
  in: "path" | "query" | "header";
  description: string;
  /** By default, any text. */
  schema?: object;
}

export type ParameterName = keyof typeof PARAMETERS;

/** The media types of the bodies that are not JSON. */
export const TEXTS: Record<Body, string> = { RuleFile: "application/jsonc", Csv: "text/csv" };

// prettier-ignore
export const PARAMETERS = {
  flag: { in: "path", description: "A flag's name." },
  draft: { in: "path", description: "A draft's `id`." },
  name: { in: "path", description: "A token's name." },
  visitor: { in: "path", description: "The visitor's value of `field`." },
  revision: { in: "path", description: "A revision's number.", schema: { type: "integer", minimum: 1 } },
  before: { in: "query", description: "Lists only those with a lower number.", schema: { type: "integer" } },
  except: { in: "query", description: "With `gates=keep`: the gates that may open, separated by commas." },
  field: { in: "query", description: "A `bucketBy` field.", schema: { type: "string", default: "uid" } },
  force: { in: "query", description: "Allows editing a running experiment.", schema: { type: "boolean" } },
  format: { in: "query", description: "Answers in CSV.", schema: { type: "string", enum: ["csv"] } },
  gates: { in: "query", description: "Refuses with 409 a change that may open a gate.", schema: { type: "string", enum: ["keep"] } },
  note: { in: "query", description: "Is recorded in the activity.", schema: { type: "string", maxLength: 500 } },
  run: { in: "query", description: "A run's salt. By default, the current or latest run." },
  "If-Match": { in: "header", description: "The `ETag` of the rules as they were read. A stale one is 412." },
} satisfies Record<string, Parameter>;

const CHANGE: ParameterName[] = ["note", "gates", "except"];
const REVISE: ParameterName[] = [...CHANGE, "If-Match"];

/** Paths follow `/_edgewise/`. */
// prettier-ignore
export const ROUTES: Route[] = [
  ["GET api/rules", "viewer", "Read the live rule file", "RuleFile", { etag: true }],
  ["PUT api/rules", "editor", "Publish a rule file", "Revised", { request: "RuleFile", parameters: [...REVISE, "force"], etag: true }],
  ["POST api/check", "viewer", "Check a rule file", "Checked", { request: "RuleFile" }],
  ["GET api/revisions", "viewer", "List the latest 100 revisions", "RevisionList", { parameters: ["before"] }],
  ["GET api/revisions/{revision}", "viewer", "Read a revision's rule file", "RuleFile", { etag: true }],
  ["POST api/rollback", "editor", "Publish an earlier revision again", "Revised", { request: "RollbackRequest?", parameters: REVISE, etag: true }],
  ["GET api/flags", "viewer", "List the flags, with a summary of their results", "Overview"],
  ["POST api/flags/{flag}/pause", "editor", "Serve a flag's default to all", "PauseState", { parameters: CHANGE }],
  ["POST api/flags/{flag}/resume", "editor", "Resume a paused flag", "PauseState", { parameters: CHANGE }],
  ["POST api/flags/{flag}/ship", "editor", "End a test, and serve one variant", "Shipped", { request: "ShipRequest", parameters: REVISE }],
  ["GET api/drafts", "viewer", "List the drafts", "Drafts"],
  ["POST api/drafts", "author", "Begin a draft", "Draft", { request: "DraftRequest" }],
  ["GET api/drafts/{draft}", "viewer", "Read a draft", "Draft"],
  ["PATCH api/drafts/{draft}", "author", "Change a draft", "Draft", { request: "DraftChanges" }],
  ["DELETE api/drafts/{draft}", "author", "Delete a draft", "DraftDeleted"],
  ["POST api/drafts/{draft}/links", "author", "Make a draft's editor and preview links", "DraftLinks"],
  ["POST api/drafts/{draft}/check", "author", "Find a draft's problems and cautions", "Readiness"],
  ["POST api/drafts/{draft}/start", "editor", "Start a draft as an experiment", "Started", { request: "StartRequest", parameters: ["note"] }],
  ["GET api/unpublished", "viewer", "Read the caller's unpublished rule file", "KeptRules"],
  ["PUT api/unpublished", "editor", "Keep the caller's unpublished rule file", "Empty", { request: "UnpublishedRules" }],
  ["DELETE api/unpublished", "editor", "Drop the caller's unpublished rule file", "Empty"],
  ["GET api/activity", "viewer", "List the latest 100 changes", "ActivityList", { parameters: ["before"] }],
  ["GET api/tokens", "admin", "List the named tokens", "TokenList"],
  ["POST api/tokens", "admin", "Make a named token", "NewToken", { request: "TokenRequest" }],
  ["DELETE api/tokens/{name}", "admin", "Withdraw a named token", "TokenWithdrawn"],
  ["GET api/health", "admin", "Find whether each store answers, and which secrets are set", "WorkerHealth"],
  ["GET api/me", "viewer", "Read the caller's name and role", "Member"],
  ["POST api/explain", "viewer", "Explain the decisions for a visitor", "Explanation", { request: "ExplainRequest?" }],
  ["POST api/preview", "editor", "Make a preview link", "PreviewLink", { request: "PreviewRequest?" }],
  ["GET api/results/{flag}", "viewer", "Read a run's results", ["Report", "Csv"], { parameters: ["run", "format"] }],
  ["GET api/audience", "viewer", "Read the site's audience", "Audience"],
  ["POST api/learn", "editor", "Update bandits, and check guardrails and alerts, now", "Empty", { status: 202 }],
  ["DELETE api/visitors/{visitor}", "admin", "Erase a visitor", "Erased", { parameters: ["field"] }],
  ["POST events", "public", "Store a batch of events", "Accepted", { request: "EventBatch" }],
];
