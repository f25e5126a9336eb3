import assert from "node:assert/strict";
import http from "node:http";
import test from "node:test";
import * as esbuild from "esbuild";
import { listen } from "../../scripts/lib/static-site.ts";
import { startBrowser } from "../support/browser.js";
import { always, is, startEdge } from "../support/edge.js";
import { page, serve } from "../support/http.js";

const APP = `import { OFREPWebProvider } from "@openfeature/ofrep-web-provider";
  import { OpenFeature } from "@openfeature/web-sdk";
  window.OpenFeature = OpenFeature;
  window.client = OpenFeature.getClient();
  window.connect = (baseUrl) => OpenFeature.setProviderAndWait(new OFREPWebProvider({ baseUrl, cacheMode: "disabled" }), { targetingKey: "u", plan: "free" });`;

test("OpenFeature's provider for the web, from another origin", async (t) => {
  const app = await listen(http.createServer(serve(page(""))));
  t.after(app.close);
  const rules = (limit) => ({
    settings: { allowedOrigins: [app.url] },
    flags: {
      limit: { client: true, default: "only", variants: { only: { value: limit } } },
      pro: {
        ...always(undefined, {}, is("trait.plan", "pro")),
        variants: { off: { value: false }, on: { value: true } },
        client: true,
      },
    },
  });
  const edge = await startEdge(t, { rules: rules(5) });
  const tab = await (await startBrowser(t))(edge);
  const [{ text: content }] = esbuild.buildSync({
    stdin: { contents: APP, resolveDir: "." },
    bundle: true,
    write: false,
  }).outputFiles;
  const connect = async () => {
    await tab.goto(app.url);
    await tab.addScriptTag({ content });
    return tab.evaluate(
      (url) =>
        connect(url).then(
          () => true,
          () => false,
        ),
      `${edge.url}/_edgewise`,
    );
  };
  const values = () => tab.evaluate(() => [client.getNumberValue("limit", -1), client.getBooleanValue("pro", false)]);

  await t.test("reads values, and again for a changed context", async () => {
    assert.deepEqual([await connect(), await values()], [true, [5, false]]);
    await tab.evaluate(() => OpenFeature.setContext({ targetingKey: "u", plan: "pro" }));
    assert.deepEqual(await values(), [5, true]);
  });

  await t.test("hears of a push and a pause without a reload", async () => {
    await edge.push(rules(6));
    await tab.waitForFunction(() => client.getNumberValue("limit", -1) === 6);
    await edge.admin("POST", "flags/pro/pause");
    await tab.waitForFunction(() => !client.getBooleanValue("pro", true));
  });

  await t.test("gives the code's defaults when the worker is down", async () => {
    await edge.stop();
    assert.deepEqual([await connect(), await values()], [false, [-1, false]]);
  });
});
