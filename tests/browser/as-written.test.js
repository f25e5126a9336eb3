// A changed page behaves as if it had been written that way: for scripts that read it, rebuild it, or send its forms.
import assert from "node:assert/strict";
import test from "node:test";
import { shows, startBrowser } from "../support/browser.js";
import { always, experiment, startEdge } from "../support/edge.js";
import { eventually, page, serve, sleep } from "../support/http.js";

const changing = (pages, ...changes) => always(pages, { changes });
const hydrating = (body) => serve(page(`<div id="__nuxt">${body}</div>`));
/** Waits for the keeper's file, which brings undoing and its tolerance of other scripts. */
const keeperIsWhole = (tab) => tab.waitForFunction(() => window.edgewiseKeeper?.canUndo);

test("on a page that hydrates", async (t) => {
  const rules = {
    flags: {
      price: changing(["/price"], { selector: "#price", text: "39" }, { selector: "#code", html: "<b>SAVE20</b>" }),
      extra: changing(["/form"], { selector: "#extra", remove: true }),
    },
  };
  const site = {
    "/price": hydrating('<p><span id="price">4<i>9</i></span> <code id="code">SAVE10</code></p>'),
    "/form": hydrating(
      '<form action="/sent"><input name="mail" value="a"><div id="extra"><button name="go">Go</button>' +
        '<input type="checkbox" name="insure" checked>Insure<img src="/a.png"><iframe src="/frame"></iframe></div>' +
        "<button id=send>Send</button></form>",
    ),
  };
  const edge = await startEdge(t, { rules, site });
  const tab = await (await startBrowser(t))(edge);

  await t.test("every way of reading text gives what is shown", async () => {
    await tab.goto("/price");
    const read = await tab.evaluate(() => {
      const [price, line] = [document.querySelector("#price"), document.querySelector("p")];
      return [price.textContent, price.firstChild.nodeValue, line.textContent, line.cloneNode(true).textContent];
    });
    assert.deepEqual(read, ["39", "39", "39 SAVE20", "39 SAVE20"]);
  });

  await t.test("what is removed is not fetched, focused, read aloud or submitted", async () => {
    await tab.goto("/form");
    const getter = () => `${Object.getOwnPropertyDescriptor(Node.prototype, "firstChild").get}`;
    assert.match(await tab.evaluate(getter), /native code/, "a page with no insertion keeps the browser's getters");
    await tab.focus("[name=mail]");
    await tab.keyboard.press("Tab");
    assert.equal(await tab.evaluate(() => document.activeElement.id), "send");
    assert.doesNotMatch(await tab.locator("form").ariaSnapshot(), /Insure|checkbox|Go/);
    await tab.press("[name=mail]", "Enter");
    await tab.waitForURL("**/sent?mail=a");
    assert.deepEqual(
      edge.seen.map(({ url }) => url).filter((url) => /a\.png|frame/.test(url)),
      [],
    );
  });
});

test("a change whose result is there is left alone", async (t) => {
  const changes = [
    { selector: "h1", text: "Ship today" },
    { selector: "#rail > .first", after: '<div class="slide">New</div>' },
  ];
  const body = '<main><h1>Old words</h1><div id="rail"><div class="slide first">One</div></div></main>';
  const edge = await startEdge(t, { rules: { flags: { hero: changing(["/"], ...changes) } }, site: serve(page(body)) });
  const tab = await (await startBrowser(t))(edge);
  /** The markup of `main` just after the script has run, and once the keeper has had its turn. */
  const rebuiltBy = async (script) => {
    await tab.goto("/");
    await keeperIsWhole(tab);
    const made = await tab.evaluate(`(${script})(), document.querySelector("main").innerHTML`);
    await sleep(200);
    return [made, await tab.innerHTML("main")].map((markup) => markup.replaceAll(/ id="ew-\w+"/g, ""));
  };

  for (const [how, script] of Object.entries({
    "split into letters"() {
      const heading = document.querySelector("h1");
      heading.innerHTML = [...heading.textContent.replace(" ", "")].map((letter) => `<i>${letter}</i>`).join("");
    },
    "wrapped and cloned"() {
      const [rail, track] = [document.querySelector("#rail"), document.createElement("div")];
      track.append(...rail.children);
      track.append(...track.cloneNode(true).children);
      rail.append(track);
    },
    "read and written back"() {
      const main = document.querySelector("main");
      main.innerHTML += "";
    },
  })) {
    await t.test(how, async () => {
      const [made, kept] = await rebuiltBy(`${script}`.replace(/^"[^"]*"/, "function"));
      assert.equal(kept, made);
      assert.match(kept, /New/);
    });
  }
});

test("`text` and `html` keep a declarative shadow root", async (t) => {
  const card = (id) => `<div id=${id}><template shadowrootmode=open>Card: <slot></slot></template>Old</div>`;
  const flags = { cards: changing(["/"], { selector: "#a", text: "New" }, { selector: "#b", html: "<b>New</b>" }) };
  const edge = await startEdge(t, { rules: { flags }, site: serve(page(card("a") + card("b"))) });
  const tab = await (await startBrowser(t))(edge);
  await tab.goto("/");
  const read = () => [...document.querySelectorAll("div")].map((one) => one.shadowRoot?.textContent + one.textContent);
  assert.deepEqual(await tab.evaluate(read), ["Card: New", "Card: New"]);
});

test("health names a change that the browser has refused to make", async (t) => {
  const changes = [{ selector: "#extra", remove: true }];
  const rules = {
    goals: { buy: { type: "custom" } },
    flags: { short: experiment(["/"], { changes }, { rules: [{ split: { b: 1 } }] }) },
  };
  const edge = await startEdge(t, { rules, site: serve(page("<main></main>")) });
  const tab = await (await startBrowser(t))(edge);
  await tab.goto("/");
  await keeperIsWhole(tab);
  await tab.evaluate(() => {
    const main = Object.assign(document.querySelector("main"), { __vue_app__: {} });
    main.innerHTML = '<p id="extra">Name <input required></p>';
  });
  await shows(tab, "#extra", "Name ");
  await tab.goto("/away");
  await eventually(async () => assert.match((await edge.results("short")).notes.join(), /left alone in the browser/));
});
