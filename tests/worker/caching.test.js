import assert from "node:assert/strict";
import test from "node:test";
import { always, heading, is, startEdge } from "../support/edge.js";
import { HTML, serve } from "../support/http.js";

const PUBLIC = {
  "cache-control": "public, max-age=600, s-maxage=900",
  "cdn-cache-control": "max-age=900",
  etag: '"v1"',
  "last-modified": "Fri, 01 Jan 2027 00:00:00 GMT",
};

const revalidating = (type, body) => (request, response) =>
  request.headers["if-none-match"] === PUBLIC.etag || request.headers["if-modified-since"]
    ? response.writeHead(304, PUBLIC).end()
    : response.writeHead(200, { "content-type": type, ...PUBLIC }).end(body);

test("caching", async (t) => {
  const flags = {
    hero: always(["/", "/secret", "/logo.png"], heading("New"), is("cookie.arm", "on")),
    moved: always(["/app/*"], { route: { rewrite: "/logo.png" } }, is("cookie.arm", "on")),
    rendered: { ...always(["/data"], {}), originRenders: true },
  };
  const [document, image] = [revalidating("text/html", "<h1>Old</h1>"), revalidating("image/png", "png")];
  const site = {
    "/": document,
    "/other": document,
    "/logo.png": image,
    "/app/x": image,
    "/data": image,
    "/secret": serve("", { ...HTML, "cache-control": "no-store" }),
  };
  const edge = await startEdge(t, { rules: { flags }, site });
  const ask = (path, arm, headers) => edge.request(path, { uid: "u", cookie: `arm=${arm}`, headers });
  const keeping = ({ headers }) => [headers["cache-control"], headers["cdn-cache-control"]];

  await t.test("keeps every arm of a page out of shared caches", async () => {
    for (const arm of ["on", "off"]) assert.deepEqual(keeping(await ask("/", arm)), ["private, no-cache", undefined]);
    assert.deepEqual(keeping(await ask("/secret", "on")), ["private, no-cache, no-store", undefined]);
    assert.deepEqual(keeping(await edge.request("/other")), ["private, no-cache", undefined]);
  });

  await t.test("makes files private only where a route or the origin may vary them", async () => {
    assert.deepEqual(keeping(await ask("/data", "off")), ["private, max-age=600", undefined]);
    assert.deepEqual(
      keeping(await ask("/app/x", "off")),
      ["private, no-cache", undefined],
      "so that a pause reaches it",
    );
    for (const path of ["/logo.png", "/other"])
      assert.deepEqual(keeping(await ask(path, "on")), [PUBLIC["cache-control"], "max-age=900"]);
  });

  await t.test("gives a 304 only for a copy built from the same decisions", async () => {
    const { etag, "last-modified": date } = (await ask("/", "on")).headers;
    assert.equal(date, undefined);
    assert.equal((await ask("/", "on", { "if-none-match": etag })).status, 304);
    assert.equal((await ask("/", "off", { "if-none-match": etag })).text, "<h1>Old</h1>");
    for (const headers of [{ "if-none-match": PUBLIC.etag }, { "if-modified-since": PUBLIC["last-modified"] }]) {
      assert.equal((await ask("/", "on", headers)).text, "<h1>New</h1>");
    }
    await edge.push({ flags: { ...flags, hero: always(["/", "/logo.png"], heading("Newer")) } });
    assert.equal((await ask("/", "on", { "if-none-match": etag })).text, "<h1>Newer</h1>");
  });

  await t.test("still gives a 304 for a file", async () => {
    assert.equal((await ask("/logo.png", "on", { "if-none-match": PUBLIC.etag })).status, 304);
  });
});
