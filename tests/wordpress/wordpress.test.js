// A real WordPress behind the worker, set up as docs/cms.md says.
import assert from "node:assert/strict";
import { execFile } from "node:child_process";
import fs from "node:fs";
import path from "node:path";
import test from "node:test";
import { promisify } from "node:util";
import { parse } from "jsonc-parser";
import { freePort } from "../../scripts/lib/static-site.ts";
import { shows, startBrowser } from "../support/browser.js";
import { always, experiment, heading, startEdge, token } from "../support/edge.js";
import { scratch } from "../support/files.js";
import { eventually } from "../support/http.js";
import { EDITOR, startWordPress } from "../support/wordpress.js";

const example = (language) =>
  new RegExp(`\`\`\`${language}\n([^]*?)\`\`\``).exec(fs.readFileSync("docs/cms.md", "utf8"))[1];
const SECRET = "The launch is on Friday";

test("WordPress", async (t) => {
  const port = await freePort();
  const edge = await startEdge(t, {
    rules: {},
    variables: { ORIGIN: `http://127.0.0.1:${port}`, ORIGIN_SECRET: "your ORIGIN_SECRET" },
  });
  const wordpress = await startWordPress(t, { site: edge.url, port });
  const addPage = (title, content) =>
    wordpress.run(
      `echo wp_insert_post(['post_type' => 'page', 'post_status' => 'publish', 'post_title' => '${title}', 'post_content' => '${content}']);`,
    );
  const [pricing, members] = [addPage("Pricing", '<a id="buy" href="/thanks/">Buy</a>'), addPage("Members", SECRET)];
  addPage("Thanks", "Thank you");
  const publish = async (rules) => assert.equal((await edge.push(rules)).status, 200);
  // WordPress's editor throws this now and then, with no flag at all too.
  const open = await startBrowser(t, { known: /Node cannot be null or undefined\n.*tinymce/ });

  await t.test("under its own host name it gets a 508 that names the cure, and the cure works", async () => {
    const looping = await edge.request("/");
    assert.deepEqual([looping.status, /X-Forwarded-Host/.test(looping.text)], [508, true]);
    wordpress.configure(example("php"));
    await eventually(async () => assert.equal((await edge.request("/")).status, 200));
    assert.equal((await fetch(`http://127.0.0.1:${port}/pricing/`)).status, 403);
  });

  await t.test("a heading test counts its visitor and their goal", async () => {
    const hero = experiment(["/pricing"], heading("Simple prices"), { rules: [{ split: { b: 1 } }] });
    await publish({ goals: { buy: { type: "pageview", pages: ["/thanks"] } }, flags: { hero } });
    const tab = await open(edge);
    await tab.goto("/pricing/");
    await shows(tab, "h1", "Simple prices");
    await tab.click("#buy");
    await eventually(async () => {
      const { goals, notes } = await edge.results("hero");
      assert.deepEqual([goals.buy.variants.b.visitors, goals.buy.variants.b.conversions, notes], [1, 1, []]);
    });
  });

  await t.test("an editor signs in, and their edit is saved unchanged under a site-wide flag", async () => {
    await publish({ flags: { title: always(["/*"], { changes: [{ selector: "h1", text: "Changed" }] }) } });
    const tab = await open(edge);
    tab.setDefaultTimeout(60_000);
    await tab.goto("/wp-login.php");
    await tab.waitForFunction(() => document.activeElement.id === "user_login");
    await tab.fill("#user_login", EDITOR.name);
    await tab.fill("#user_pass", EDITOR.password);
    await Promise.all([tab.waitForURL("**/wp-admin/"), tab.click("#wp-submit")]);
    await tab.goto(`/wp-admin/post.php?post=${pricing}&action=edit`);
    await tab.getByRole("button", { name: "Close dialog" }).click();
    await tab.click("h1[contenteditable]");
    await tab.keyboard.press("End");
    await tab.keyboard.type(" 2027");
    await tab.getByRole("button", { name: "Update", exact: true }).click();
    await eventually(() => assert.equal(wordpress.run(`echo get_the_title(${pricing});`), "Pricing 2027"), 30);
    assert.match((await edge.request("/pricing/")).text, /<h1[^>]*>Changed</);
  });

  await t.test("a gate alone leaves the content at other addresses, and the recipe closes them", async () => {
    const form = {
      method: "POST",
      body: "pagename=members",
      headers: { "content-type": "application/x-www-form-urlencoded" },
    };
    const doors = [
      ["/?pagename=members"],
      [`/?page_id=${members}&feed=rss2&withoutcomments=1`],
      ["/?rest_route=/wp/v2/pages"],
      ["/wp-json/wp/v2/pages"],
      ["/?s=launch"],
      ["/search/launch/"],
      ["/search/launch/feed/"],
      ["/", form],
    ];
    const leaking = async (more) => {
      const answers = await Promise.all(doors.map(([door, options]) => edge.request(door, { ...options, ...more })));
      return doors.filter((_, index) => answers[index].text.includes(SECRET)).map(([door]) => door);
    };
    const check = async (rules) => {
      const file = path.join(scratch(), "rules.jsonc");
      fs.writeFileSync(file, JSON.stringify({ version: 1, ...rules }));
      return (await promisify(execFile)("target/debug/edgewise", ["check", file, "--url", edge.url])).stderr;
    };
    const recipe = parse(`{${example("jsonc")}}`, [], { allowTrailingComma: true });
    const gateAlone = { ...recipe, flags: { members: recipe.flags.members } };
    await publish(gateAlone);
    assert.deepEqual(
      await leaking(),
      doors.map(([door]) => door),
    );
    assert.match(await check(gateAlone), /a gate guards addresses, not content, and WordPress/);

    await publish(recipe);
    assert.deepEqual([await leaking(), await check(recipe)], [[], ""]);
    const statuses = (paths, options) =>
      Promise.all(paths.map(async (one) => (await edge.request(one, options)).status));
    assert.deepEqual(
      await statuses(["/members/", "/", "/thanks/?utm_source=a&gclid=b", "/wp-login.php"]),
      [404, 200, 200, 200],
    );
    assert.deepEqual(
      await statuses(["/members/", "/?s=launch"], { cookie: `session=${token({ member: true })}` }),
      [200, 200],
    );
  });
});
