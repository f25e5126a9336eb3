// The jobs of tests/browser/jobs.test.js that change an element, on a page that Next.js hydrates and renders again.
import assert from "node:assert/strict";
import test from "node:test";
import { serveApp } from "../support/apps.js";
import { shows, startBrowser } from "../support/browser.js";
import { startEdge } from "../support/edge.js";
import { looks, restyleJob, rewordJob, startJob, uploadJob } from "../support/guided.js";

const [path, button] = ["/shop", "main button"];

async function renderAgain(page) {
  await page.click("[data-ready=true]");
  await page.getByText("1 in the cart").waitFor();
}

test("on Next.js, a marketer", async (suite) => {
  const [ORIGIN, visitor] = [await serveApp(suite, "next"), await startBrowser(suite)];
  const does = (name, work) =>
    suite.test(name, async (t) =>
      work(await startJob(t, await startEdge(t, { rules: {}, variables: { ORIGIN } }), visitor)),
    );

  await does("changes one word of a headline, whose number goes on counting", async (job) => {
    const page = await rewordJob(job, { path, target: "h1", words: "Fresh tea, 0 in the cart,", goal: button });
    await renderAgain(page);
    await shows(page, "h1", "Fresh tea, 1 in the cart, picked today");
    await shows(page, "h1 em", "picked today");
  });

  await does("changes a button's colour and size", async (job) => {
    const page = await restyleJob(job, { path, button });
    await renderAgain(page);
    assert.deepEqual(await looks(page, button, "fontSize"), ["24px"]);
  });

  await does("uses a picture from their disk", async (job) => {
    const page = await uploadJob(job, { path, image: "main img", goal: button });
    await renderAgain(page);
    assert.match(await page.getAttribute("main img", "src"), /^\/_edgewise\/images\//);
  });
});
