// The workers that are compared.
import path from "node:path";
import * as esbuild from "esbuild";
import { workerModules } from "../../../scripts/lib/local.ts";
import { installedCopy } from "../../../scripts/lib/installed-copy.ts";
import type { Script } from "./workerd.ts";

export const SWAPPED = "Swapped heading";
export const MARKED = "data-marked";

export const swapHeading: object = { selector: "h1", first: true, text: SWAPPED };
export const markLinks: object = { selector: "a", attributes: { [MARKED]: "yes" } };

/** A counted experiment in which everyone draws the arm with the change. */
export const experiment = (change: object, pages = ["/pages/*", "/gzipped/*", "/megabytes/*"]): object => ({
  pages,
  default: "control",
  variants: { control: {}, changed: { changes: [change] } },
  rules: [{ split: { control: 1, changed: 1e9 } }],
  goals: ["signup"],
});

export const ruleFile = (flags: Record<string, object>): string =>
  JSON.stringify({ version: 1, goals: { signup: { type: "pageview", pages: ["/welcome"] } }, flags });

export const edgewise = (flags: Record<string, object>, entry?: string): Script => ({
  modules: workerModules(Buffer.from(ruleFile(flags)), entry),
  stores: true,
});

const module = (contents: string): Script => ({ modules: [{ type: "ESModule", path: "worker.js", contents }] });

export const passThrough: Script = module("export default { fetch: (request) => fetch(request) };");

/** workerd compresses an answer again by its `Content-Encoding`. On Cloudflare that is done outside the worker. */
const uncompressed = ({ modules }: Script): Script => ({
  modules: [
    ...module(`import inner from "./inner.js";
      export default {
        async fetch(...args) {
          const answer = await inner.fetch(...args);
          if (!answer.headers.has("content-encoding")) return answer;
          const plain = new Response(answer.body, answer);
          plain.headers.delete("content-encoding");
          return plain;
        },
      };`).modules,
    { ...modules[0]!, path: "inner.js" },
  ],
});

/** Changes nothing, but has the page's first read pass through JavaScript, as any rewriter in Wasm must. */
export const bareStream: Script = module(`let buffer = new ArrayBuffer(65536);
  async function pump(source, sink) {
    const [reader, writer] = [source.getReader({ mode: "byob" }), sink.getWriter()];
    const { value } = await reader.read(new Uint8Array(buffer));
    buffer = value.buffer;
    await writer.write(value);
    reader.releaseLock();
    writer.releaseLock();
    await source.pipeTo(sink);
  }
  export default {
    async fetch(request) {
      const { readable, writable } = new IdentityTransformStream();
      pump((await fetch(request)).body, writable);
      return new Response(readable, { headers: { "content-type": "text/html" } });
    },
  };`);

const rewriting = (selector: string, body: string): Script =>
  uncompressed(
    module(`export default {
    async fetch(request) {
      let done = false;
      return new HTMLRewriter().on("${selector}", { element(element) { ${body} } }).transform(await fetch(request));
    },
  };`),
  );

export const handWritten: Record<"heading" | "links", Script> = {
  heading: rewriting("h1", `if (!done) element.setInnerContent("${SWAPPED}"); done = true;`),
  links: rewriting("a", `element.setAttribute("${MARKED}", "yes");`),
};

export function peer(name: "optimizely" | "growthbook"): Script {
  const entryPoints = [path.join(installedCopy("tests/benches/peers"), `${name}.js`)];
  const resolving = { conditions: ["workerd", "worker", "browser"], external: ["node:*", "cloudflare:*"] };
  const built = esbuild.buildSync({
    entryPoints,
    bundle: true,
    format: "esm",
    write: false,
    logLevel: "error",
    ...resolving,
  });
  return uncompressed(module(built.outputFiles[0]!.text));
}
