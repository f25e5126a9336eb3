// What the edge makes of a page that hydrates, of an app's page without a flag, of AMP, and of a download.
import assert from "node:assert/strict";
import test from "node:test";
import zlib from "node:zlib";
import { always, heading, startEdge } from "../support/edge.js";
import { HTML, open, page, serve } from "../support/http.js";

const ORIGINAL = "<h1>Original</h1>";
const MARKED = "<h1><!--ew:-->Changed<template>Original</template><template data-ew=text></template></h1>";
const withHead = (head, body) =>
  `<!doctype html><html><head><meta charset="utf-8">${head}</head><body>${body}</body></html>`;
const BUNDLE = '<script type="module" src="/app.js"></script>';

/** An edge whose origin serves whatever page it is last given. */
async function edgeFor(t, rules) {
  let answer;
  const edge = await startEdge(t, { rules, site: (request, response) => answer(request, response) });
  const through = (path, body, headers, options) => {
    answer = typeof body === "function" ? body : serve(body, { ...HTML, ...headers });
    return edge.request(path, options);
  };
  return { edge, through, answerWith: (listener) => (answer = listener) };
}

test("a page that hydrates", async (t) => {
  const changes = [
    ...heading("Changed").changes,
    { selector: ".x", remove: true },
    { selector: "tspan", text: "Changed" },
    { selector: "ul", order: ["b"] },
    { selector: "p.line", append: "<div>A block</div>" },
    { selector: "p.open", after: "<section>Never closed" },
  ];
  const rules = { flags: { hero: { ...always(["/"], { changes }), slot: "s" } } };
  const { edge, through } = await edgeFor(t, rules);
  const inApp = async (body, headers) =>
    /<div id="__nuxt">(.*)<\/div><\/body>/.exec(
      (await through("/", page(`<div id="__nuxt">${body}</div>`), headers)).text,
    )[1];

  await t.test("is told by its tags, comments and headers, and never by its words", async () => {
    for (const [html, hydrates, headers] of [
      [withHead('<script src="/_next/static/a.js" async></script>', ORIGINAL), true],
      [withHead('<link rel="modulepreload" href="./_app/immutable/a.js">', ORIGINAL), true],
      [withHead(BUNDLE, `<div id="root">${ORIGINAL}</div>`), true],
      [page(`<div><!--[-->${ORIGINAL}<!--]--></div>`), true],
      [page(`<app-root ngh="0">${ORIGINAL}</app-root>`), true],
      [page(`${"<p>Text</p>".repeat(99)}<astro-island>${ORIGINAL}</astro-island>`), true],
      [page(`${"<p>Text</p>".repeat(99)}<div><!--lit-part a-->${ORIGINAL}<!--/lit-part--></div>`), true],
      [page(`${"<p>Text</p>".repeat(99)}<div data-react-class="A"><div>${ORIGINAL}</div></div>`), true],
      [page(`<div id="app">${ORIGINAL}</div><script src="/app.js"></script>`), true],
      [page(ORIGINAL), true, { "x-powered-by": "Nuxt" }],
      [page(`${"<p>Text</p>".repeat(99)}<div data-react-class="A"></div>${ORIGINAL}`), false],
      [withHead(BUNDLE, `${ORIGINAL}<div id="root"></div>`), false],
      [page(`<div id="app">${ORIGINAL}</div>`), false],
      [
        page(`<p>__NEXT_DATA__ <a href="/_next/static/a.js">data-reactroot</a></p><!--[if IE]><![endif]-->${ORIGINAL}`),
        false,
      ],
    ])
      assert.ok((await through("/", html, headers)).text.includes(hydrates ? MARKED : "<h1>Changed</h1>"), html);
  });

  await t.test("keeps what is removed, and a slot's losers, in a template", async () => {
    const stashed = (markup) => `<!--ew:--><template>${markup}</template><template data-ew></template>`;
    assert.equal(await inApp("<p class=x>1</p>"), stashed("<p class=x>1</p>"));
    assert.equal(
      await inApp("<p data-ew-slot=s><b data-ew-variant=off>1</b><template data-ew-variant=on>2</template></p>"),
      `<p data-ew-slot=s>${stashed("<b data-ew-variant=off>1</b>")}` +
        "<template data-ew-variant=on></template><!--ew:-->2<template></template><template data-ew></template></p>",
    );
  });

  await t.test("hides it in its place, inert, where no script may run", async () =>
    assert.equal(
      await inApp(`<p style='color:"a"' class=x><img src=a><input name=b></p>`, {
        "content-security-policy": "script-src 'none'",
      }),
      '<p data-ew-hidden="shown" hidden style="color:&quot;a&quot;;display:none!important"  class=x>' +
        '<img loading="lazy" src=a><input form="ew-none" name=b></p>',
    ),
  );

  await t.test("is left alone where a change cannot be made safe", async () => {
    for (const body of [
      "<svg><text><tspan>1</tspan></text></svg>",
      "<ul><li data-ew-item=a>1</li><li data-ew-item=b>2</li></ul>",
      "<p class=x><input required></p>",
      "<p class=x><script>document.write(1)</script></p>",
      "<p class=line>1</p>",
      "<p class=open>1</p>",
    ])
      assert.equal(await inApp(body), body);
    assert.equal(await inApp(ORIGINAL, { "content-security-policy": "script-src 'none'" }), ORIGINAL);
  });

  await t.test("is what the setting says, if that is not `auto`", async () => {
    await edge.deploy({ ...rules, settings: { hydration: "never" } });
    assert.equal(await inApp(ORIGINAL), "<h1>Changed</h1>");
    await edge.deploy({ ...rules, settings: { hydration: "always" } });
    assert.equal((await through("/", page(ORIGINAL))).text, page(MARKED));
  });
});

test("a page without a flag", async (t) => {
  const { edge, through, answerWith } = await edgeFor(t, { flags: { hero: always(["/"], heading("Changed")) } });
  const headers = {
    etag: '"1"',
    "last-modified": "Fri, 01 Jan 2027 00:00:00 GMT",
    "cache-control": "public, max-age=60",
  };
  const kept = (answer) => Object.fromEntries(Object.keys(headers).map((name) => [name, answer.headers[name]]));
  const [plain, app] = [page("<p>Text</p>".repeat(9000)), withHead(BUNDLE, '<div id="app"></div>')];
  const known = { uid: "known" };

  await t.test("stays as it came on a plain site", async () => {
    const answer = await through("/other", plain, { ...headers, "content-length": plain.length }, known);
    assert.deepEqual(
      [answer.bytes.toString(), kept(answer), +answer.headers["content-length"]],
      [plain, headers, plain.length],
    );
    const zipped = await through(
      "/other",
      zlib.gzipSync(plain),
      { "content-encoding": "gzip" },
      { headers: { "accept-encoding": "gzip" } },
    );
    assert.deepEqual([zipped.bytes.toString(), zipped.headers["content-encoding"]], [plain, "gzip"]);
  });

  await t.test("gets the script where AngularJS renders it", async () => {
    const answer = await through("/other", page('<div ng-app="shop"><div ng-view></div></div>'), headers, known);
    assert.match(answer.bytes.toString(), /window\.edgewise=/);
  });

  await t.test("is not held back while the origin is still making it", async () => {
    let finish;
    const slowly = (_request, response) => (
      response.writeHead(200, HTML).write("<!doctype html><html><head>"),
      (finish = () => response.end(app.slice(27)))
    );
    answerWith(slowly);
    const response = await open(edge.url, "/other");
    finish();
    assert.match(Buffer.concat(await response.toArray()).toString(), /window\.edgewise=/);
  });

  await t.test("gets the script in an app, and stays as cacheable as it was", async () => {
    const answer = await through("/other", app, headers, known);
    assert.match(answer.bytes.toString(), /window\.edgewise=/);
    assert.doesNotMatch(answer.bytes.toString(), /hero|Changed|data-changes/);
    assert.equal(answer.headers["cache-control"], headers["cache-control"]);
    const conditional = (request, response) =>
      serve(app, { ...HTML, ...headers }, request.headers["if-none-match"] === '"1"' ? 304 : 200)(request, response);
    const again = async (tag) =>
      (await through("/other", conditional, {}, { ...known, headers: { "if-none-match": tag } })).status;
    assert.deepEqual([await again(answer.headers.etag), await again('"1"')], [304, 200]);
  });
});

test("an AMP page stays valid, and a download stays as it is", async (t) => {
  const changes = [
    ...heading("Changed").changes,
    { css: "h1{color:red}" },
    { css: "h1{top:0!important}" },
    { script: "/module.js" },
    { selector: "h1", after: '<img src="/a.png">' },
    { selector: "h1", attributes: { onclick: "go()" } },
  ];
  const { through } = await edgeFor(t, { flags: { hero: always(["/"], { changes }) } });
  const amp = (style, title) =>
    `<!doctype html><html ⚡><head><meta charset="utf-8">${style}</head><body><h1>${title}</h1></body></html>`;
  for (const [own, merged] of [
    ["", "<style amp-custom>h1{color:red}</style>"],
    ["<style amp-custom>p{}</style>", "<style amp-custom>p{}h1{color:red}</style>"],
  ])
    assert.equal((await through("/", amp(own, "Original"))).bytes.toString(), amp(merged, "Changed"));
  const download = await through("/", page(ORIGINAL), { "content-disposition": 'Attachment; filename="a.html"' });
  assert.equal(download.bytes.toString(), page(ORIGINAL));
});
