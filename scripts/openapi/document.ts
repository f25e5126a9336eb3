// Makes the OpenAPI file from the table of routes and the types that it names.
import fs from "node:fs";
import path from "node:path";
import { createGenerator } from "ts-json-schema-generator";
import { root } from "../lib/shell.ts";
import { type Body, type Caller, type Parameter, PARAMETERS, type Route, ROUTES, TEXTS } from "./routes.ts";

export const OPENAPI_FILE: string = path.join(root, "docs", "openapi.json");

const SCHEMAS = "#/components/schemas/";

const CALLERS: Record<Caller, string> = {
  public:
    "With `API_KEY` it speaks for any visitor. Without, only for the cookie's, from the site or an allowed origin.",
  viewer: "It takes any token.",
  author: "It takes an author's or editor's token, or `ADMIN_TOKEN`.",
  editor: "It takes an editor's token, or `ADMIN_TOKEN`.",
  admin: "It takes `ADMIN_TOKEN`.",
};

const SECURITY_SCHEMES = {
  token: { type: "http", scheme: "bearer", description: "`ADMIN_TOKEN`, or a named token." },
  apiKey: { type: "http", scheme: "bearer", description: "`API_KEY`." },
  apiKeyHeader: { type: "apiKey", in: "header", name: "X-API-Key", description: "`API_KEY`." },
};

const ETAG = { ETag: { description: "The revision's number, in quotes.", schema: { type: "string" } } };

function content(bodies: Body[]): object {
  return Object.fromEntries(
    bodies.map((body) => [
      TEXTS[body] ?? "application/json",
      { schema: body in TEXTS ? { type: "string" } : { $ref: `${SCHEMAS}${body}` } },
    ]),
  );
}

function parameter(name: string): object {
  const known = (PARAMETERS as Record<string, Parameter>)[name];
  if (!known) throw new Error(`Add \`${name}\` to PARAMETERS in scripts/openapi/routes.ts.`);
  return { name, required: known.in === "path", schema: { type: "string" }, ...known };
}

function operation([call, caller, summary, answer, details = {}]: Route): object {
  const { request, parameters = [], status = 200, etag } = details;
  const names = [...(call.match(/(?<=\{)\w+/g) ?? []), ...parameters];
  const isPublic = caller === "public";
  // `POST api/flags/{flag}/ship` is `postFlagsByFlagShip`.
  const words = call.toLowerCase().replace(" api/", " ").replaceAll("{", "by ").replaceAll("}", "");
  return {
    operationId: words.replace(/\W+(\w)/g, (_, letter: string) => letter.toUpperCase()),
    tags: [isPublic ? "events" : "admin"],
    summary,
    description: CALLERS[caller],
    "x-least-role": isPublic ? undefined : caller,
    security: isPublic ? [{ apiKey: [] }, { apiKeyHeader: [] }, {}] : [{ token: [] }],
    parameters: names.length > 0 ? names.map(parameter) : undefined,
    requestBody: request && { required: !request.endsWith("?"), content: content([request.replace("?", "")]) },
    responses: {
      [status]: { description: "Success.", headers: etag && ETAG, content: content([answer].flat()) },
      default: { $ref: "#/components/responses/Refusal" },
    },
  };
}

/** Of the types that the routes name, and of all that those refer to. */
function schemas(): object {
  // Objects stay open, so that a client made from this file takes a later release's new fields.
  const generator = createGenerator({ path: path.join(import.meta.dirname, "bodies.ts"), additionalProperties: true });
  const named = ROUTES.flatMap(([, , , answer, details]) => [answer, details?.request?.replace("?", "") ?? []].flat());
  const types = [...new Set(["Refusal", ...named])].filter((body) => !(body in TEXTS));
  const definitions = types.flatMap((type) => Object.entries(generator.createSchema(type).definitions ?? {}));
  const sorted = Object.fromEntries(definitions.sort(([a], [b]) => (a < b ? -1 : 1)));
  return JSON.parse(JSON.stringify(sorted).replaceAll("#/definitions/", SCHEMAS));
}

export function openApiText(): string {
  const { version, license } = JSON.parse(fs.readFileSync(path.join(root, "package.json"), "utf8"));
  const paths: Record<string, Record<string, object>> = {};
  for (const route of ROUTES) {
    const [method = "", rest] = route[0].split(" ");
    (paths[`/_edgewise/${rest}`] ??= {})[method.toLowerCase()] = operation(route);
  }
  const document = {
    openapi: "3.1.0",
    info: {
      title: "Edgewise",
      description: "The admin and events APIs. Generated from the types by `npm run generate`. Do not edit.",
      version,
      license: { name: license, identifier: license },
    },
    servers: [{ url: "https://{host}", variables: { host: { default: "example.com" } } }],
    paths,
    components: {
      securitySchemes: SECURITY_SCHEMES,
      responses: { Refusal: { description: "A refusal, with a status from 400 up.", content: content(["Refusal"]) } },
      schemas: schemas(),
    },
  };
  return `${JSON.stringify(document, null, 2)}\n`;
}
