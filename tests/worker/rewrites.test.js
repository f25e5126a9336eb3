// What a rewrite, or an `ORIGIN` with a path, must map on the way there and back: queries, cookies and validators.
import assert from "node:assert/strict";
import test from "node:test";
import { always, startEdge } from "../support/edge.js";
import { HTML, page, serve } from "../support/http.js";

const rewriting = (from, to) => always([from], { route: { rewrite: to } });

test("a target's own parameters win, however the visitor spells theirs", async (t) => {
  const edge = await startEdge(t, { rules: { flags: { item: rewriting("/item/:id", "/show?id=:id&arm=b") } } });
  await edge.request("/item/7?id=9&q=tea&%61rm=a&arm&q=cups&identity=1");
  assert.equal(edge.seen.at(-1).url, "/show?id=7&arm=b&q=tea&q=cups&identity=1");
});

test("a cookie's path is the public one", async (t) => {
  const site = (request, response) =>
    serve(page(""), { ...HTML, "set-cookie": `sid=1; path=${request.headers["x-path"]}; HttpOnly` })(request, response);
  const flags = {
    account: rewriting("/account/:rest*", "/v2/me/:rest*"),
    item: rewriting("/item/:id", "/shop/item/:id"),
  };
  const edge = await startEdge(t, { rules: { flags }, site });
  const pathFor = async (asked, written) => {
    const { headers } = await edge.request(asked, { uid: "known", headers: { "x-path": written } });
    return /^sid=1; path=([^;]*); HttpOnly$/.exec(headers["set-cookie"].find((one) => one.startsWith("sid")))[1];
  };
  for (const [asked, written, wanted] of [
    ["/account/orders", "/v2/me/orders", "/account/orders"],
    ["/account/orders", "/v2/me/", "/account/"],
    ["/account/orders", "/v2", "/account"],
    ["/account/orders", "/v2/me/cards", "/account/cards"],
    ["/account/orders", "/", "/"],
    ["/account/orders", "/checkout", "/checkout"],
    ["/item/7", "/shop/item", "/item"],
    ["/other", "/v2/me", "/v2/me"],
  ])
    assert.equal(await pathFor(asked, written), wanted, `${asked}, ${written}`);

  await edge.deploy({ flags }, { ORIGIN: `${edge.origin}/site` });
  for (const [asked, written, wanted] of [
    ["/cart", "/site", "/"],
    ["/cart", "/site/cart", "/cart"],
    ["/cart", "/sitemap", "/sitemap"],
    ["/account/orders", "/site/v2/me", "/account"],
  ])
    assert.equal(await pathFor(asked, written), wanted, `${asked}, ${written}, under /site`);
});

test("two files with one tag are never taken for each other", async (t) => {
  const [etag, date] = ['"1-d"', "Fri, 01 Jan 2027 00:00:00 GMT"];
  const site = ({ url, headers }, response) => {
    const isKnown = headers["if-none-match"]
      ? headers["if-none-match"] === etag
      : headers["if-modified-since"] === date;
    const isPart = headers.range && [etag, undefined].includes(headers["if-range"]);
    response.writeHead(isKnown ? 304 : isPart ? 206 : 200, { "content-type": "text/css", etag, "last-modified": date });
    response.end(isKnown ? undefined : url);
  };
  const edge = await startEdge(t, { rules: { flags: { theme: rewriting("/a.css", "/b.css") } }, site });
  // A browser says what the file is for, and other clients do not.
  for (const asked of [{ "sec-fetch-dest": "style" }, {}]) {
    const status = async (headers) => (await edge.request("/a.css", { headers: { ...asked, ...headers } })).status;
    const { headers } = await edge.request("/a.css", { headers: asked });
    assert.equal(headers["last-modified"], undefined);
    assert.deepEqual(
      [await status({ "if-none-match": headers.etag }), await status({ "if-none-match": etag })],
      [304, 200],
    );
    assert.equal(await status({ "if-modified-since": date }), 200);
    const part = (tag) => status({ range: "bytes=1-", "if-range": tag });
    assert.deepEqual([await part(headers.etag), await part(etag)], [206, 200]);
    await edge.admin("POST", "flags/theme/pause");
    assert.deepEqual(
      [await status({ "if-none-match": headers.etag }), await status({ "if-none-match": etag })],
      [200, 304],
    );
    await edge.admin("POST", "flags/theme/resume");
  }
});
