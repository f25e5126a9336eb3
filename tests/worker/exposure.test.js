// Every arm is counted at the same point, and only where it is seen.
import assert from "node:assert/strict";
import test from "node:test";
import { always, experiment, heading, startEdge } from "../support/edge.js";
import { eventually } from "../support/http.js";

test("exposure", async (t) => {
  const flags = {
    moved: experiment(["/moved"], { route: { redirect: "/elsewhere" } }),
    step: experiment(["/step"], heading("B")),
    early: always(["/both"], { route: { rewrite: "/early" } }),
    late: experiment(["/both", "/alone"], { route: { rewrite: "/late" } }),
  };
  const edge = await startEdge(t, { rules: { goals: { buy: { type: "pageview", pages: ["/thanks"] } }, flags } });
  const inEachArm = (flag, path, options) =>
    Promise.all(["a", "b"].map(async (arm) => edge.request(path, { uid: await edge.uidFor(flag, arm), ...options })));
  const expectArms = (flag, counts) =>
    eventually(async () =>
      assert.deepEqual(
        Object.values((await edge.results(flag)).health).map(({ visitors }) => visitors),
        counts,
      ),
    );

  await t.test("no arm of a redirect test is prefetched", async () => {
    const answers = await inEachArm("moved", "/moved", { headers: { "sec-purpose": "prefetch" } });
    assert.deepEqual(
      answers.map(({ status }) => status),
      [503, 503],
    );
  });

  await t.test("a navigation that a service worker passes on counts in both arms", async () => {
    await inEachArm("moved", "/moved", { headers: { "sec-fetch-dest": "empty", "sec-fetch-mode": "navigate" } });
    await expectArms("moved", [1, 1]);
  });

  await t.test("a page that answers a form counts, as an exposure and as a goal, and sets no id", async () => {
    const posted = { method: "POST", headers: { "sec-fetch-dest": "document" } };
    assert.deepEqual((await edge.request("/step", posted)).cookies, {});
    for (const path of ["/step", "/thanks"]) await edge.request(path, { uid: "u", ...posted });
    await eventually(async () =>
      assert.match((await edge.admin("GET", "results/step?format=csv")).text, /^buy,all,all,[ab],1,1,/m),
    );
  });

  await t.test("a test whose rewrite loses to an earlier flag's counts no arm there", async () => {
    for (const path of ["/both", "/alone"]) await inEachArm("late", path);
    await expectArms("late", [1, 1]);
  });
});
