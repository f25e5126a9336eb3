// What the objects do by themselves: their alarms come back after a failure, and a post must really be taken.
import assert from "node:assert/strict";
import test from "node:test";
import { experiment, startEdge, TAMPERED } from "../support/edge.js";
import { eventually, serve, sleep } from "../support/http.js";

const rules = { goals: { buy: { type: "custom" } }, flags: { hero: experiment(["/"], {}) } };

/** A receiver at `/hook` and `/alerts`, which keeps the bodies that it is posted. */
async function startReceiver(t) {
  const posts = { "/hook": [], "/alerts": [] };
  const take = async (request, response) => {
    posts[request.url.replace(/\/$/, "")].push(JSON.parse(Buffer.concat(await request.toArray())));
    response.end();
  };
  const site = { "/hook": take, "/hook/": take, "/alerts": take };
  const { origin, seen } = await startEdge(t, { rules: {}, site });
  return { site, seen, take, posts, variables: { WEBHOOK_URL: `${origin}/hook`, ALERT_URL: `${origin}/alerts` } };
}

const forwarded = ({ posts }) => posts["/hook"].flatMap(({ events }) => events.map(({ uid }) => uid));

test("both alarms come back after a day on which writes were refused", async (t) => {
  const receiver = await startReceiver(t);
  receiver.site["/hook"] = serve("", {}, 500);
  const edge = await startEdge(t, { rules, entry: TAMPERED, variables: receiver.variables });
  await edge.request("/", { uid: "before" });
  await eventually(() => assert.match(edge.logs.join(), /the webhook/));
  receiver.site["/hook"] = (request, response) => void request.resume().on("end", () => response.end());
  await edge.tamper({ broken: ["writing", "alarm"] });
  await eventually(async () => {
    const { calls } = (await edge.tamper({})).json;
    assert.ok(calls["dropped registry alarm"] && calls["dropped ledger alarm"], JSON.stringify(calls));
  }, 30);

  receiver.site["/hook"] = receiver.take;
  await edge.tamper({ broken: [], ahead: 86_400_000, bytes: 0.6e9 });
  await edge.request("/", { uid: "after" });
  await eventually(() => assert.deepEqual(forwarded(receiver), ["before", "after"]), 30);
  await eventually(() => assert.match(receiver.posts["/alerts"][0].text, /On the free plan it is full at 1 GB/));
});

test("an alarm that fails sets the next itself", async (t) => {
  const receiver = await startReceiver(t);
  const edge = await startEdge(t, { rules, entry: TAMPERED, variables: receiver.variables });
  await edge.request("/", { uid: "first" });
  await eventually(() => assert.deepEqual(forwarded(receiver), ["first"]));
  await edge.tamper({ broken: ["writing"], bytes: 0.6e9, calls: {} });
  await eventually(async () => assert.ok((await edge.tamper({})).json.calls.writing > 2), 30);
  await edge.tamper({ broken: [] });
  await eventually(() => assert.equal(receiver.posts["/alerts"].length, 1));
});

test("a post that is redirected to a sign-in page has not been taken", async (t) => {
  const receiver = await startReceiver(t);
  const edge = await startEdge(t, { rules, entry: TAMPERED, variables: receiver.variables });
  receiver.site["/hook"] = serve("", { location: "/login" }, 307);
  receiver.site["/alerts"] = serve("", { location: "/login" }, 302);
  await edge.tamper({ bytes: 0.6e9 });
  await edge.request("/", { uid: "kept" });
  await eventually(
    () => assert.match(edge.logs.join(), /^(?=[^]*webhook: it answered 307)[^]*alert.*answered 302/),
    30,
  );
  assert.ok(receiver.seen.every(({ url }) => url !== "/login"));
  // One that only respells the address is followed.
  receiver.site["/hook"] = serve("", { location: "/hook/" }, 308);
  receiver.site["/alerts"] = receiver.take;
  await eventually(() => assert.deepEqual([forwarded(receiver), receiver.posts["/alerts"].length], [["kept"], 1]), 30);
});

test("a queued count that is about to expire is noted as a gap", async (t) => {
  const edge = await startEdge(t, { rules, entry: TAMPERED, queue: true });
  await edge.request("/other");
  await edge.tamper({ broken: ["ledger"] });
  await edge.request("/", { uid: "waiting" });
  await eventually(() => assert.match(edge.logs.join(), /writing what was queued/));
  await edge.tamper({ ahead: 23 * 3_600_000 });
  const tries = () => edge.logs.filter((line) => /writing what was queued/.test(line)).length;
  await eventually(() => assert.equal(tries(), 2));
  await sleep(500);
  await edge.tamper({ broken: [] });
  await eventually(async () => assert.equal((await edge.results("hero")).gaps.length, 1));
});
