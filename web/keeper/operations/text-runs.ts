// Finds words in an element's runs of text, as `src/html/text_runs.rs` does at the edge. A run is text with no element
// in it: one text node, or several with only comments between them.
import { isComment, isText, pageChildren } from "../nodes.ts";

/** The text nodes that some words span, each with where they start and end in it. */
export type Match = [text: Text, start: number, end: number][];

export function runsIn(parent: Node): Text[][] {
  const runs: Text[][] = [[]];
  for (const child of pageChildren(parent)) {
    if (isText(child)) runs.at(-1)!.push(child);
    else if (/^((no)?script|style|textarea|iframe)$/i.test(child.nodeName)) runs.push([]);
    else if (!isComment(child)) runs.push(...runsIn(child), []);
  }
  return runs;
}

/** The first place that holds the words, with any white space between them. */
export function findWords(element: Node, words: string): Match | undefined {
  const pattern = new RegExp(
    words
      .trim()
      .replace(/[^\w\s]/g, "\\$&")
      .replace(/\s+/g, "\\s+"),
  );
  for (const run of runsIn(element)) {
    const found = pattern.exec(run.map((text) => text.data).join(""));
    if (!found) continue;
    let start = found.index;
    return run.flatMap((text): Match => {
      const [from, to] = [Math.max(start, 0), Math.min(start + found[0].length, text.length)];
      start -= text.length;
      return from < to ? [[text, from, to]] : [];
    });
  }
  return undefined;
}
