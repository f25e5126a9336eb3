import assert from "node:assert/strict";
import { createHash } from "node:crypto";
import { once } from "node:events";
import http from "node:http";
import { PassThrough } from "node:stream";
import test from "node:test";
import zlib from "node:zlib";
import { listen } from "../../scripts/lib/static-site.ts";
import { always, heading, startEdge } from "../support/edge.js";
import { eventually, HTML, open, page, serve, sleep } from "../support/http.js";

const rules = {
  flags: {
    all: always(["/*"], heading("New")),
    links: always(["/long"], { changes: [{ selector: "a", addClass: "x" }] }),
  },
};
const next = async (stream) => String((await once(stream, "data"))[0]);

test("a faithful proxy", async (t) => {
  const site = {};
  const edge = await startEdge(t, { rules, site });
  /** The origin's side of the next request for a path, for the test to answer by hand. */
  const held = (path) => new Promise((resolve) => (site[path] = (request, response) => resolve({ request, response })));

  await t.test("keeps every method, its body, and the path as written", async () => {
    site["//a%2Fb;c"] = (request, response) => request.pipe(response.writeHead(201, { "x-method": request.method }));
    for (const method of ["POST", "PUT", "PATCH", "PROPFIND", "DELETE"]) {
      const response = await edge.request("//a%2Fb;c?x=%7e&x", {
        method,
        body: "body",
        headers: { "content-length": 4 },
      });
      assert.deepEqual([response.status, response.headers["x-method"], response.text], [201, method, "body"]);
      assert.equal(edge.seen.at(-1).url, "//a%2Fb;c?x=%7e&x");
    }
  });

  await t.test("streams an upload", async () => {
    const [body, arrived] = [new PassThrough(), held("/upload")];
    const answer = edge.request("/upload", { method: "POST", body });
    body.write("first");
    const { request, response } = await arrived;
    assert.equal(await next(request), "first");
    body.end();
    response.end("stored");
    assert.equal((await answer).text, "stored");
  });

  await t.test("streams events, and a page before its end", async () => {
    for (const [headers, sent, shown] of [
      [{ "content-type": "text/event-stream" }, "data: 1\n\n", /^data: 1\n\n$/],
      [HTML, "<head><meta charset=utf-8></head><h1>Old</h1>", /<h1>New<\/h1>$/],
      [{ ...HTML, "content-length": 100 }, "<head><meta charset=utf-8></head><h1>Old</h1>", /<h1>New<\/h1>$/],
    ]) {
      const [arrived, opening] = [held("/stream"), open(edge.url, "/stream")];
      const { response } = await arrived;
      response.writeHead(200, headers).write(sent);
      const received = await opening;
      assert.match(await next(received), shown);
      response.end(".".repeat(100 - sent.length));
      await once(received, "end");
    }
  });

  await t.test("gives a page that came in one piece its new length", async () => {
    for (const [sent, shown] of [
      ["<h1>Very old</h1><p>é", "<h1>New</h1><p>é"],
      ["<p>No heading, and no end <a", "<p>No heading, and no end <a"],
      ["", ""],
    ]) {
      site["/whole"] = serve(sent, { ...HTML, "content-length": Buffer.byteLength(sent) });
      const { text, bytes, headers } = await edge.request("/whole");
      assert.deepEqual([text, headers["content-length"]], [shown, String(bytes.length)]);
    }
  });

  await t.test("keeps pages of known length apart, whatever their size and however many at once", async () => {
    const sizes = [12, 16_383, 16_384, 65_536, 131_071, 131_072, 131_073, 200_000].flatMap((size) => [size, size]);
    await Promise.all(
      sizes.map(async (size, index) => {
        const whole = "<h1>Old</h1>".padStart(size, String.fromCharCode(97 + index));
        site[`/sized/${index}`] = serve(whole, { ...HTML, "content-length": size });
        assert.equal((await edge.request(`/sized/${index}`)).text, whole.replace("Old", "New"));
      }),
    );
  });

  await t.test("carries a WebSocket", async () => {
    edge.server.once("upgrade", (request, socket) => {
      const accept = createHash("sha1").update(
        `${request.headers["sec-websocket-key"]}258EAFA5-E914-47DA-95CA-C5AB0DC85B11`,
      );
      socket.write(
        `HTTP/1.1 101 Switching Protocols\r\nupgrade: websocket\r\nconnection: upgrade\r\nsec-websocket-accept: ${accept.digest("base64")}\r\n\r\n`,
      );
      socket.once("data", () => socket.end(Buffer.from([0x81, 4, ...Buffer.from("pong")])));
    });
    const socket = new WebSocket(edge.url.replace("http", "ws"));
    await once(socket, "open");
    socket.send("ping");
    assert.equal((await once(socket, "message"))[0].data, "pong");
  });

  await t.test("passes a range of a file, and gives a page whole", async () => {
    const ranged = (type, body) => (request, response) =>
      request.headers.range
        ? response
            .writeHead(206, { "content-type": type, "content-range": `bytes 0-3/${body.length}` })
            .end(body.slice(0, 4))
        : response.writeHead(200, { "content-type": type }).end(body);
    Object.assign(site, { "/film": ranged("video/mp4", "0123456789"), "/page": ranged("text/html", "<h1>Old</h1>") });
    const [film, whole] = await Promise.all(
      ["/film", "/page"].map((path) => edge.request(path, { headers: { range: "bytes=0-3" } })),
    );
    assert.deepEqual([film.status, film.text, whole.status, whole.text], [206, "0123", 200, "<h1>New</h1>"]);
    assert.equal((await edge.request("/page", { method: "HEAD", headers: { range: "bytes=0-3" } })).status, 200);
  });

  await t.test("answers HEAD without the origin's length", async () => {
    site["/head"] = serve("<h1>Old</h1>", { ...HTML, "content-length": 12 });
    const { status, headers } = await edge.request("/head", { method: "HEAD" });
    assert.deepEqual([status, headers["edgewise-variants"], headers["content-length"]], [200, "all=on", undefined]);
  });

  await t.test("hands on redirects and cookies under the public host", async () => {
    const cookies = ["a=1; Domain=127.0.0.1; Path=/", "b=2; Expires=Wed, 01 Jan 2031 00:00:00 GMT"];
    site["/login"] = serve("", { location: `${edge.origin}/home?x=1`, "set-cookie": cookies }, 302);
    const { status, headers } = await edge.request("/login", { uid: "u", headers: { host: "www.example.com" } });
    assert.deepEqual([status, headers.location], [302, "http://www.example.com/home?x=1"]);
    assert.deepEqual(headers["set-cookie"], ["a=1; Domain=www.example.com; Path=/", cookies[1]]);
  });

  await t.test("rewrites gzip and br, offers no other encoding, and passes one that comes all the same", async () => {
    for (const [encoding, compress] of [
      ["gzip", zlib.gzipSync],
      ["br", zlib.brotliCompressSync],
    ]) {
      site["/packed"] = serve(compress("<h1>Old</h1>"), { ...HTML, "content-encoding": encoding });
      assert.equal(
        (await edge.request("/packed", { headers: { "accept-encoding": "zstd, deflate, gzip, br" } })).text,
        "<h1>New</h1>",
      );
      assert.doesNotMatch(edge.seen.at(-1).headers["accept-encoding"], /zstd|deflate/);
    }
    site["/packed"] = serve(zlib.gzipSync("<h1>Old</h1>"), {
      ...HTML,
      "content-encoding": "gzip",
      "cache-control": "no-transform",
    });
    const kept = await edge.request("/packed", { headers: { "accept-encoding": "gzip" } });
    assert.deepEqual([kept.text, kept.headers["content-encoding"]], ["<h1>New</h1>", "gzip"]);
    const deflated = zlib.deflateSync("<h1>Old</h1>");
    site["/packed"] = serve(deflated, { ...HTML, "content-encoding": "deflate" });
    assert.deepEqual((await edge.request("/packed", { headers: { "accept-encoding": "deflate" } })).bytes, deflated);
  });

  await t.test("rewrites only 200 text/html", async () => {
    for (const [headers, status] of [
      [HTML, 404],
      [{ "content-type": "text/plain" }, 200],
    ]) {
      site["/other"] = serve("<h1>Old</h1>", headers, status);
      assert.equal((await edge.request("/other")).bytes.toString(), "<h1>Old</h1>");
    }
  });

  await t.test("never passes off a page that was cut short as whole", async () => {
    const sized = { ...HTML, "content-length": 100 };
    for (const [path, headers] of [
      ["/cut", HTML],
      ["/long", HTML],
      ["/cut", sized],
      ["/long", sized],
    ]) {
      const [arrived, opening] = [held(path), open(edge.url, path)];
      const { response } = await arrived;
      response.writeHead(200, headers).write("<h1>Old</h1><p>half");
      const received = await opening;
      await next(received);
      response.destroy();
      await assert.rejects(received.toArray(), { code: "ECONNRESET" });
    }
    site["/cut"] = (_request, response) => response.writeHead(200, sized).write("", () => response.destroy());
    const outcome = await edge.request("/cut").then(
      ({ status }) => status,
      ({ code }) => code,
    );
    assert.ok([500, "ECONNRESET"].includes(outcome), `an origin that died after its headers gave ${outcome}`);
  });

  await t.test("reads no faster than the visitor, and stops when they leave", async () => {
    const [arrived, opening, chunk] = [held("/long"), open(edge.url, "/long"), `<a>${"x".repeat(65_536)}</a>`];
    const { response } = await arrived;
    const mostChunks = 2000;
    let sent = 0;
    const fill = () => {
      while (sent++ < mostChunks && response.write(chunk));
    };
    response.writeHead(200, HTML).on("drain", fill);
    fill();
    const received = await opening;
    for (let before = -1; before !== sent; await sleep(400)) before = sent;
    assert.ok(sent < mostChunks, "the whole page was taken in");
    received.destroy();
    await eventually(() => assert.ok(response.destroyed));
  });
});

test("a rewrite to another host carries credentials only when told to, and never the origin's secret", async (t) => {
  const other = await listen(
    http.createServer(({ headers }, response) =>
      response.end(`${headers.cookie} ${headers.authorization} ${headers["edgewise-secret"]}`),
    ),
  );
  t.after(other.close);
  const to = (path, credentials) => always([path], { route: { rewrite: other.url, credentials } });
  const edge = await startEdge(t, {
    rules: { flags: { a: to("/plain"), b: to("/trusted", true) } },
    variables: { ORIGIN_SECRET: "s" },
  });
  const options = { uid: "u", headers: { authorization: "Basic x" } };
  assert.equal((await edge.request("/plain", options)).text, "undefined undefined undefined");
  assert.equal((await edge.request("/trusted", options)).text, "ew_uid=u Basic x undefined");
});

test("a failing origin gives an honest answer", async (t) => {
  const site = { "/slow": () => {}, "/dead": (request) => request.destroy(), "/": serve(page("")) };
  const edge = await startEdge(t, { rules, site, variables: { ORIGIN_TIMEOUT: "0.3" } });
  assert.equal((await edge.request("/slow")).status, 504);
  assert.equal((await edge.request("/dead")).status, 502);
  const whole = site["/"];
  site["/"] = (_request, response) =>
    response.writeHead(200, { "content-type": "text/html", "content-length": 500 }).flushHeaders();
  assert.equal((await edge.request("/")).status, 504);
  site["/"] = whole;

  site["/loop"] = ({ headers }, response) =>
    void open(edge.url, "/loop", { headers }).then((again) =>
      again.pipe(response.writeHead(again.statusCode, again.headers)),
    );
  await edge.deploy(rules, { ORIGIN_TIMEOUT: "" });
  const looped = await edge.request("/loop");
  assert.equal(looped.status, 508);
  assert.match(looped.text, /ORIGIN leads back to this worker/);

  await edge.deploy(rules, { ORIGIN: "example.com" });
  assert.match((await edge.request("/")).text, /ORIGIN is not a URL/);
});
