// What keeps changes in place: before the page's first script, under any policy, and without a fight.
import assert from "node:assert/strict";
import { createHash, randomUUID } from "node:crypto";
import test from "node:test";
import zlib from "node:zlib";
import { shows, startBrowser } from "../support/browser.js";
import { always, experiment, startEdge } from "../support/edge.js";
import { delayEdgewise, watchMain } from "../support/frames.js";
import { eventually, HTML, page, serve, sleep } from "../support/http.js";

const changing = (pages, ...changes) => always(pages, { changes });
const RENDER =
  'document.querySelector("main").append(Object.assign(document.createElement("h1"), { textContent: "Original" }))';
const hashOf = (code) => `'sha256-${createHash("sha256").update(code).digest("base64")}'`;

test("under a Content Security Policy", async (t) => {
  const inline = (attributes = "") => `<main></main><script${attributes}>${RENDER}</script>`;
  const file = '<main></main><script src="/render.js"></script>';
  // After a style sheet, the inline scripts wait for the starter.
  const styled = (html) => html.replace("</head>", '<link rel="stylesheet" href="/site.css"></head>');
  const under = (policy, body) => serve(styled(page(body)), { ...HTML, "content-security-policy": policy });
  const meta = (policy, first, second) =>
    serve(
      `<!doctype html><head>${first}<meta http-equiv="Content-Security-Policy" content="${policy}">${second}</head>${file}`,
    );
  const site = {
    "/p/none": serve(page(inline())),
    "/p/no-charset": serve(`<p>Top</p><div>${inline()}</div>`, { "content-type": "text/html" }),
    "/p/self": under("default-src 'self'", file),
    "/p/unsafe-inline": under("script-src 'self' 'unsafe-inline'", inline()),
    "/p/hash": under(`script-src ${hashOf(RENDER)}`, inline()),
    "/p/strict-dynamic": under(`script-src ${hashOf(RENDER)} 'strict-dynamic' 'unsafe-inline' http:`, inline()),
    "/p/two": under(`script-src 'nonce-YQ==', script-src-elem ${hashOf(RENDER)}`, inline(" nonce=YQ==")),
    "/p/trusted-types": under("require-trusted-types-for 'script'", inline()),
    "/p/meta": meta("script-src 'self'", '<meta charset="utf-8">', ""),
    "/p/meta-hash": serve(
      `<!doctype html><head><meta charset="utf-8"><link rel="stylesheet" href="/site.css">
        <meta http-equiv="Content-Security-Policy" content="script-src ${hashOf(RENDER)}"></head>${inline()}`,
    ),
    "/p/meta-first": meta("script-src 'self'", "", '<meta charset="utf-8">'),
    "/p/new-nonce"(request, response) {
      const policy = `default-src 'self'; style-src 'nonce-${randomUUID()}'; script-src 'self' 'nonce-${randomUUID()}'`;
      const headers = { ...HTML, etag: '"1"', "cache-control": "no-cache", "content-security-policy": policy };
      response.writeHead(request.headers["if-none-match"] ? 304 : 200, headers).end(page(file));
    },
    "/site.css": serve("", { "content-type": "text/css" }),
    "/render.js": serve(RENDER, { "content-type": "text/javascript" }),
    "/no-calls": under("connect-src 'none'", "<h1>Original</h1>"),
    "/no-scripts": under("script-src 'none'", "<h1>Original</h1>"),
    "/named": under("require-trusted-types-for 'script'; trusted-types app", inline()),
  };
  const changes = [{ selector: "h1", html: "<b>Changed</b>" }];
  const inB = (pages) => experiment(pages, { changes }, { rules: [{ split: { b: 1 } }] });
  const flags = {
    hero: inB(["/p/*", "/named"]),
    calls: inB(["/no-calls"]),
    scripts: inB(["/no-scripts"]),
    red: changing(["/p/new-nonce"], { css: "b{color:rgb(9,0,0)}" }),
  };
  const edge = await startEdge(t, { rules: { goals: { buy: { type: "click", selector: "h1" } }, flags }, site });
  const open = await startBrowser(t);

  for (const [index, path] of Object.keys(site)
    .filter((one) => one.startsWith("/p/"))
    .entries()) {
    await t.test(`${path}: a script's first frame is right, a goal counts, and a navigation is followed`, async () => {
      const tab = await open(edge);
      const until = await watchMain(tab);
      await delayEdgewise(tab, 150);
      await tab.goto(path);
      assert.deepEqual(await until("Changed"), []);
      await tab.click("h1");
      await eventually(async () =>
        assert.equal((await edge.results("hero")).goals.buy.variants.b.conversions, index + 1),
      );
      await tab.evaluate(
        () => (
          history.pushState(null, "", "/away"),
          document.querySelector("main").append(document.createElement("p"))
        ),
      );
      await until("Original");
      await tab.close();
    });
  }

  await t.test("a second visit, with a new nonce, still gets its style", async () => {
    const tab = await open(edge);
    for (const path of ["/p/new-nonce", "/away", "/p/new-nonce"]) await tab.goto(path);
    assert.equal(await tab.evaluate(() => getComputedStyle(document.querySelector("b")).color), "rgb(9, 0, 0)");
  });

  await t.test("a policy gains hashes of Edgewise's scripts where it needs them, and nothing else", async () => {
    const policy = async (path) => (await edge.request(path)).headers["content-security-policy"];
    assert.match(await policy("/p/self"), /^default-src 'self'; script-src 'self'( 'sha256-[\w+/]{43}='){5}$/);
    assert.equal(await policy("/p/unsafe-inline"), "script-src 'self' 'unsafe-inline'");
    assert.equal(await policy("/no-scripts"), "script-src 'none'");
  });

  await t.test("health says when a policy stops the script or its calls", async () => {
    for (const flag of ["calls", "scripts"]) {
      await edge.request(`/no-${flag}`);
      await eventually(async () =>
        assert.match((await edge.results(flag)).notes.join(), /Policy stops Edgewise's script/),
      );
    }
  });

  await t.test("where Trusted Types bar its markup, the element is left whole", async () => {
    const tab = await open(edge);
    await tab.goto("/named");
    assert.equal(await tab.innerText("h1"), "Original");
  });
});

test("the inline script is under 3.4 KB gzipped, and only on pages with changes to elements", async (t) => {
  const operations = {
    text: "a",
    html: "b",
    replace: "c",
    remove: true,
    before: "d",
    after: "e",
    prepend: "f",
    append: "g",
    attributes: { h: "" },
    addClass: "i",
    removeClass: "j",
  };
  const flags = {
    many: changing(["/many"], ...Object.entries(operations).map(([name, value]) => ({ selector: "p", [name]: value }))),
    slot: { ...changing(["/slot"], { selector: "p", text: "a" }), slot: "hero" },
    styled: changing(["/styled"], { css: "p{}" }),
  };
  const edge = await startEdge(t, { rules: { flags } });
  const inline = async (path) => /data-changes='[^']*'>(.*?)<\/script>/.exec((await edge.request(path)).bytes)?.[1];
  for (const path of ["/many", "/slot"]) assert.ok(zlib.gzipSync(await inline(path)).length < 3400, path);
  assert.equal(await inline("/styled"), undefined);
});

test("beside the page's own scripts", async (t) => {
  const flags = {
    title: changing(["/*"], { selector: "h1", text: "Changed" }, { selector: "#buy", text: "Buy" }),
    field: changing(
      ["/editor"],
      { selector: "textarea", text: "Changed" },
      { selector: "input", attributes: { value: "Changed" } },
    ),
    draft: changing(["/"], { selector: ".late", contentOnly: true, text: "window.planted = true" }),
    list: changing(
      ["/slow"],
      { selector: "li", first: true, remove: true },
      { selector: "ul", append: "<li>Last</li>" },
      { selector: "p", after: "<p>More</p>" },
    ),
  };
  const site = {
    "/": serve(page("<main><h1>Loading…</h1><button id=buy>Add</button></main>")),
    "/editor": serve(
      page("<div contentEditable><h1>Draft</h1></div><textarea>Notes</textarea><input value=Name><main></main>"),
    ),
    async "/slow"(_request, response) {
      response.writeHead(200, HTML);
      const body =
        "<main><h1>One</h1><ul><li>1</li><li>2</li><script>document.body.id='b'</script><li>3</li></ul><p>Text</p></main>";
      for (const part of page(body).match(/.{1,9}/g)) await sleep(15, response.write(part));
      response.end();
    },
  };
  const edge = await startEdge(t, { rules: { flags }, site });
  const tab = await (await startBrowser(t))(edge);
  const after = async (work, selector = "h1") => (await tab.evaluate(work), tab.innerText(selector));

  await t.test("what the edge has changed is not changed again, however slowly it comes", async () => {
    await tab.goto("/slow");
    assert.equal((await tab.innerText("main")).replace(/\s+/g, " "), "Changed 2 3 Last Text More");
  });

  await t.test("a change is put back when the page fills in, whichever way it writes", async () => {
    await tab.goto("/");
    assert.equal(await after(() => (document.querySelector("h1").firstChild.data = "Filled")), "Changed");
    assert.equal(await after(() => (document.querySelector("h1").innerHTML = "<b>Filled</b> again")), "Changed");
  });

  await t.test("the answer to a click stays, until the button is as it was", async () => {
    await tab.evaluate(() => (document.querySelector("main").innerHTML = "<button id=buy>Add</button>"));
    await tab.click("#buy");
    assert.equal(await after(() => (buy.textContent = "Added"), "#buy"), "Added");
    assert.equal(await after(() => (buy.textContent = "Add"), "#buy"), "Buy");
  });

  await t.test("a change with `contentOnly` is not written into a script", async () => {
    const addBoth = () =>
      document.body.append(
        ...["script", "p"].map((tag) => Object.assign(document.createElement(tag), { className: "late" })),
      );
    assert.equal(await after(addBoth, "p.late"), "window.planted = true");
    assert.equal(await tab.evaluate(() => window.planted), undefined);
  });

  await t.test("a translation stays", async () => {
    await tab.goto("/");
    const inFont = () =>
      (document.querySelector("h1").innerHTML = '<font style="vertical-align: inherit">Geändert</font>');
    assert.equal(await after(inFont), "Geändert");
    await tab.goto("/");
    const inPlace = () => (
      (document.documentElement.lang = "fr"),
      (document.querySelector("h1").firstChild.data = "Modifié")
    );
    assert.equal(await after(inPlace), "Modifié");
  });

  await t.test("what is being edited is changed neither at the edge nor in the browser", async () => {
    await tab.goto("/editor");
    const values = () => [...document.querySelectorAll("h1,textarea,input")].map((one) => one.value ?? one.textContent);
    assert.deepEqual(await tab.evaluate(values), ["Draft", "Notes", "Name"]);
    await tab.evaluate(
      () =>
        (document.querySelector("main").innerHTML =
          "<h1 contenteditable>A</h1><textarea>B</textarea><input value=C><h1 id=later>D</h1>"),
    );
    await shows(tab, "#later", "Changed");
    await tab.evaluate(() => {
      document.designMode = "on";
      document.body.append(document.createElement("p"));
    });
    assert.deepEqual(await tab.evaluate(values), ["Draft", "Notes", "Name", "A", "B", "C", "D"]);
  });
});
