// The pages that are measured: generated ones, or a folder's.
import fs from "node:fs";
import path from "node:path";
import { fail } from "../../../scripts/lib/shell.ts";

export interface Page {
  name: string;
  bytes: Buffer;
}

const WORDS = "the quick harbour ledger opens every morning with a small but steady flow of orders".split(" ");
const words = (from: number, count: number): string =>
  Array.from({ length: count }, (_, at) => WORDS[(from * 7 + at * 3) % WORDS.length]).join(" ");
const repeat = (count: number, make: (index: number) => string): string =>
  Array.from({ length: count }, (_, index) => make(index)).join("\n");

/** About 600 bytes of a listing, with as many tags to the byte as a news site has. */
export const card = (index: number): string => `
<article class="card card-${index % 7}" data-id="${index}">
  <a class="cover" href="/stories/${index}"><img src="/images/${index}.jpg" alt="${words(index, 4)}" width="320" height="180"></a>
  <h2><a href="/stories/${index}">${words(index, 6)}</a></h2>
  <p class="summary">${words(index, 40)} <em>${words(index, 2)}</em></p>
  <ul class="tags"><li><a href="/tags/${index % 9}">${words(index, 1)}</a></li></ul>
</article>`;

/** The heading comes after a head and a menu that take a fifth of the page. */
function generate(kilobytes: number): Page {
  let html = `<!doctype html>
<html lang="en"><head><meta charset="utf-8"><title>${words(1, 5)}</title>
<style>${repeat(kilobytes * 2, (index) => `.card-${index} > .cover { margin: ${index}px auto; color: #123 }`)}</style>
<script>window.settings = ${JSON.stringify({ words: words(2, 100) })};</script></head>
<body><nav><ul>${repeat(kilobytes, (index) => `<li class="item"><a class="link" href="/sections/${index}">${words(index, 5)}</a></li>`)}</ul></nav>
<main><h1>${words(3, 5)}</h1>`;
  for (let index = 0; html.length < kilobytes * 1024; index++) html += card(index);
  return { name: `${kilobytes} KB`, bytes: Buffer.from(`${html}</main></body></html>`) };
}

/** Smallest first. */
export function loadPages(folder?: string): Page[] {
  if (!folder) return [20, 100, 300].map(generate);
  const all = fs.globSync("*.html", { cwd: folder });
  const marked = all.filter((name) => name.startsWith("bench-"));
  const pages = (marked.length > 0 ? marked : all).map((name) => ({
    name,
    bytes: fs.readFileSync(path.join(folder, name)),
  }));
  const headed = pages.filter(({ bytes }) => /<h1\b/i.test(bytes.toString()));
  return headed.length > 0
    ? headed.toSorted((a, b) => a.bytes.length - b.bytes.length)
    : fail(`${folder} holds no .html file with an <h1>.`);
}
