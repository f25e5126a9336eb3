// For `npm run selectors`, and no part of the editor: picks each heading, link and button of the page as the editor
// does, retypes it in a draft, and looks at what the edge makes of that.
import type { DraftLinks, ExperimentDraft } from "../generated/drafts.ts";
import { fetchProbed, targetOf } from "./target.ts";

const KINDS = ["h1,h2,h3,h4,h5,h6", "a[href]", "button"];
const EDITS_IN_A_VARIANT = 50;

export async function survey(token: string): Promise<{ tried: number; misses: string[] }> {
  const admin = async <T>(method: string, route: string, body?: object): Promise<T> => {
    const options = { method, headers: { authorization: `Bearer ${token}` }, body: JSON.stringify(body) };
    const response = await fetch(`${location.origin}/_edgewise/api/${route}`, options);
    return response.ok ? response.json() : Promise.reject(new Error(await response.text()));
  };
  const route = `drafts/${(await admin<ExperimentDraft>("POST", "drafts", { page: location.href })).id}`;
  const links = await admin<DraftLinks>("POST", `${route}/links`);
  const misses: string[] = [];
  let tried = 0;
  for (const kind of KINDS) {
    const all = [...document.querySelectorAll(kind)];
    for (let first = 0; first < all.length; first += EDITS_IN_A_VARIANT) {
      await fetch(links.editor);
      const [original, batch] = [await fetchProbed([]), all.slice(first, first + EDITS_IN_A_VARIANT)];
      const changes: object[] = [];
      for (const [index, element] of batch.entries()) {
        const target = await targetOf(element, original).catch(() => undefined);
        if (target)
          changes.push({ selector: target.selector, first: true, contentOnly: true, text: `Retyped${index}.` });
      }
      await admin("PATCH", route, { flag: { variants: { original: {}, B: { changes } } } });
      const preview = await fetch(`${links.preview}B`);
      const html = new TextDecoder(document.characterSet).decode(await preview.arrayBuffer());
      const changed = new DOMParser().parseFromString(html, "text/html");
      changed.querySelectorAll("noscript,script").forEach((unseen) => unseen.remove());
      const after = changed.querySelectorAll(kind);
      for (const [index, element] of batch.entries()) {
        const isOnce = changed.body.textContent.split(`Retyped${index}.`).length === 2;
        if (!isOnce || after[first + index]?.textContent !== `Retyped${index}.`)
          misses.push(element.outerHTML.slice(0, 100));
      }
      tried += batch.length;
    }
  }
  return { tried, misses };
}
