// The client of the admin API. It holds the token, and asks before a change that may open a gate.
import { type Context, createContext } from "preact";
import { useContext } from "preact/hooks";
import type { Problem as InRuleFile } from "../generated/console.ts";
import { askToOpen } from "./gate-question.tsx";

/** One reason why a request was rejected. Only a problem in a rule file has a line and a column. */
export type Problem = Pick<InRuleFile, "path" | "message"> & Partial<InRuleFile>;

/** A rule file, with the number that its `ETag` gives. */
export interface Revision {
  number: number;
  text: string;
}

export class Refusal extends Error {
  readonly status: number;
  readonly problems: Problem[];

  constructor(status: number, problems: Problem[]) {
    super(problems.map(({ message }) => message.replace(/^\w/, (letter) => letter.toUpperCase())).join(" "));
    [this.status, this.problems] = [status, problems];
  }
}

export interface Api {
  /** `basis` is the revision that a change was made against. */
  call(method: string, route: string, body?: unknown, basis?: number): Promise<Response>;
  json<T>(method: string, route: string, body?: unknown, basis?: number): Promise<T>;
  /** The live rules, or an earlier revision. */
  rules(number?: number): Promise<Revision>;
}

/** The calls that can change what visitors get. */
const CHANGES_RULES = /^(PUT rules|POST (rollback|flags\/))/;

export function apiFor(token: string): Api {
  const send: Api["call"] = (method, route, body, basis) =>
    fetch(`/_edgewise/api/${route}`, {
      method,
      headers: { ...(token && { authorization: `Bearer ${token}` }), ...(basis && { "if-match": `"${basis}"` }) },
      body: typeof body === "string" ? body : JSON.stringify(body),
    }).catch(() => Promise.reject(new Refusal(0, [{ path: "", message: "the worker cannot be reached." }])));

  const api: Api = {
    async call(method, route, body, basis) {
      const keepingGates = `${route}${route.includes("?") ? "&" : "?"}gates=keep`;
      // It allows only the gates that the person was asked about, in case the rules have changed meanwhile.
      for (let asked = CHANGES_RULES.test(`${method} ${route}`) ? keepingGates : route; ;) {
        const response = await send(method, asked, body, basis);
        if (response.ok) return response;
        const unknown = { errors: [{ path: "", message: `the worker answered ${response.status}.` }] };
        const { errors, gates } = await response.json().catch(() => unknown);
        if (!gates) throw new Refusal(response.status, errors);
        if (!(await askToOpen(gates))) throw new Refusal(0, [{ path: "", message: "nothing was changed." }]);
        asked = `${keepingGates}&except=${gates.join()}`;
      }
    },
    json: async (...args) => (await api.call(...args)).json(),
    async rules(number) {
      const response = await api.call("GET", number ? `revisions/${number}` : "rules");
      return { number: Number(/\d+/.exec(response.headers.get("etag") ?? "")), text: await response.text() };
    },
  };
  return api;
}

export const ApiContext: Context<Api> = createContext(apiFor(""));
export const useApi = (): Api => useContext(ApiContext);
