// Origins that see their own host, and routes that meet an origin's redirects, preflights and ranges.
import assert from "node:assert/strict";
import test from "node:test";
import { always, gate, heading, is, startEdge } from "../support/edge.js";
import { HTML, page, serve } from "../support/http.js";

const redirect = (status, location, headers) => (request, response) =>
  response.writeHead(status, { location: location(request), ...headers }).end();
const routed = (pages, route) => always(pages, { route });

test("an origin that redirects a URL to itself", async (t) => {
  const itself = (request) => `http://${request.headers["x-forwarded-host"]}${request.url}`;
  const site = {
    "/301": redirect(301, itself),
    "/308": redirect(308, (request) => `https://${request.headers.host}${request.url}#top`),
    "/302": redirect(302, itself),
    "/cookie": redirect(301, itself, { "set-cookie": "seen=1" }),
    "/query": redirect(301, (request) => itself(request).split("?")[0]),
  };
  const edge = await startEdge(t, { rules: {}, site });
  const statuses = await Promise.all(Object.keys(site).map(async (path) => (await edge.request(`${path}?a=1`)).status));
  assert.deepEqual(statuses, [508, 508, 302, 301, 301]);
  assert.match((await edge.request("/301")).text, /X-Forwarded-Host.*translateOrigin/);
  assert.equal((await edge.request("/301", { method: "POST" })).status, 301);
});

test("with `translateOrigin`", async (t) => {
  const markup = (own, kept) =>
    page(`<meta http-equiv=refresh content="5;URL=${own}/next"><a HREF='${own}'>${kept}</a><img srcset="${own}/a.png 1x,${own}/b.png 2x" alt="${kept}">
      <form action=${own}/send></form><template><a href="${own}?a=1"></a></template><a href="/login?to=${kept}/x"></a><a href="${kept}0/other"></a>`);
  const site = (request, response) => {
    const own = `http://${request.headers.host}`;
    const headers = {
      ...HTML,
      link: `<${own}/api>; rel=api, <https://other.example/>; rel=preconnect`,
      refresh: `9; url=${own}/`,
    };
    response.writeHead(request.url === "/absent" ? 404 : 200, headers).end(markup(own, own));
  };
  const edge = await startEdge(t, { rules: { settings: { translateOrigin: true } }, site });

  await t.test("the origin's name becomes the public one in URLs, on every page, and nowhere else", async () => {
    for (const path of ["/", "/absent"]) {
      const { text, headers } = await edge.request(path);
      assert.equal(text, markup(edge.url, edge.origin));
      assert.deepEqual(
        [headers.link, headers.refresh],
        [`<${edge.url}/api>; rel=api, <https://other.example/>; rel=preconnect`, `9; url=${edge.url}/`],
      );
    }
  });

  await t.test("only the site's own requests reach it under its name", async () => {
    for (const [from, seen] of [
      [edge.url, edge.origin],
      [`${edge.url}0`, `${edge.url}0`],
    ]) {
      await edge.request("/", {
        method: "POST",
        headers: { origin: from, referer: `${from}/form?a=1`, "x-forwarded-host": "other.example" },
      });
      const { origin, referer, "x-forwarded-host": forwarded } = edge.seen.at(-1).headers;
      assert.deepEqual([origin, referer, forwarded], [seen, `${seen}/form?a=1`, undefined]);
    }
  });
});

test("routes", async (t) => {
  const ranged = (type) => (request, response) =>
    request.headers.range
      ? response.writeHead(416, { "content-range": "bytes */9" }).end()
      : serve("<h1></h1>", type)(request, response);
  const site = {
    "/v2/pay": redirect(301, () => "/v2/pay/"),
    "/v2/send": redirect(303, (request) => `http://${request.headers.host}/v2/done?order=1`),
    "/v2/leave": redirect(302, () => "/login"),
    "/short": redirect(308, () => "/short/"),
    "/short/": serve(page("<h1>Short</h1>")),
    "/api/items": serve("secret", { "access-control-allow-origin": "https://app.example" }),
    "/ranged/page": ranged(HTML),
    "/ranged/file": ranged({ "content-type": "application/pdf" }),
  };
  const flags = {
    shop: routed(["/shop/:rest*"], { rewrite: "/v2/:rest*" }),
    long: routed(["/long"], { rewrite: "/short" }),
    moved: routed(["/moved"], { redirect: "/new" }),
    "see-other": routed(["/see-other"], { redirect: "/new", status: 302 }),
    api: gate(["/api/*"], is("ip", "192.0.2.1")),
    ranged: always(["/ranged/*"], heading("A longer heading")),
  };
  const edge = await startEdge(t, { rules: { settings: { allowedOrigins: ["https://app.example"] }, flags }, site });
  const answer = async (path, options) => {
    const { status, headers } = await edge.request(path, options);
    return [status, headers.location?.replace(edge.url, "")];
  };

  await t.test("the origin's redirects do not show a rewrite's target", async () => {
    assert.deepEqual(await answer("/shop/pay"), [301, "/shop/pay/"]);
    assert.deepEqual(await answer("/shop/send", { method: "POST" }), [303, "/shop/done?order=1"]);
    assert.deepEqual(await answer("/shop/leave"), [302, "/login"]);
    assert.equal((await edge.request("/long")).text, page("<h1>Short</h1>"));
  });

  await t.test("a redirect that names no status keeps the method", async () => {
    const statuses = ["GET", "HEAD", "POST", "PUT"].map(async (method) => (await answer("/moved", { method }))[0]);
    assert.deepEqual(await Promise.all(statuses), [302, 302, 307, 307]);
    assert.deepEqual(await answer("/see-other", { method: "POST" }), [302, "/new"]);
  });

  await t.test("only an allowed origin's preflight passes a gate, and brings no body back", async () => {
    const ask = (method, origin, more = { "access-control-request-method": "PUT" }) =>
      edge.request("/api/items", { method, headers: { origin, ...more } });
    const { status, headers, text } = await ask("OPTIONS", "https://app.example");
    assert.deepEqual([status, headers["access-control-allow-origin"], text], [200, "https://app.example", ""]);
    for (const refused of [
      ask("OPTIONS", "https://other.example"),
      ask("GET", "https://app.example"),
      ask("OPTIONS", "https://app.example", {}),
    ])
      assert.equal((await refused).status, 404);
  });

  await t.test("a range past the origin's length gets the whole page, and a file's stays refused", async () => {
    const [whole, refused] = await Promise.all(
      ["page", "file"].map((name) => edge.request(`/ranged/${name}`, { headers: { range: "bytes=9-" } })),
    );
    assert.deepEqual([whole.status, whole.text], [200, "<h1>A longer heading</h1>"]);
    assert.deepEqual([refused.status, refused.headers["content-range"]], [416, "bytes */9"]);
  });
});

test("opting out, or refusing consent, opens no gate that hashes a trusted field", async (t) => {
  const drawn = { ...gate(["/"]), default: "on", bucketBy: "ip", rules: [{ rollout: 99.999, serve: "off" }] };
  const edge = await startEdge(t, {
    rules: { settings: { consent: { cookie: "ok", contains: "stats%3A1" } }, flags: { drawn } },
  });
  for (const [path, cookie] of [["/?ew_off=1", "ok=stats:1"], ["/", "ew_off=1; ok=stats:1"], ["/"]])
    assert.equal((await edge.request(path, { cookie })).status, 404);
  const ids = ["ok=a%2Cstats%3A1", "ok=stats:1", "ok=stats%3A0"].map(
    async (cookie) => "ew_uid" in (await edge.request("/other", { cookie })).cookies,
  );
  assert.deepEqual(await Promise.all(ids), [true, true, false]);
});
