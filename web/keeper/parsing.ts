// Tells the elements that came in the page's HTML, which the edge has seen, from those that a script made.

/** What the parser has done since the keeper last ran. */
export interface Parsed {
  nodes: Set<Node>;
  /** The page is still arriving, and no script has touched it since then. */
  isAll: boolean;
}

declare global {
  interface Node {
    /** It came in the page's HTML. */
    ewParsed?: boolean;
  }
}

/** The parser adds nodes one by one, removes none, and runs while no script does. */
const isByParser = (record: MutationRecord): boolean =>
  !document.currentScript && !record.removedNodes[0] && !record.attributeName;

/** `restored` are the page's nodes that the edge had stashed away. */
export function readParsed(records: MutationRecord[], isParsing: boolean, restored: Node[]): Parsed {
  const byParser = isParsing ? records.filter(isByParser) : [];
  const nodes = new Set([...restored, ...byParser.flatMap((record) => [...record.addedNodes])]);
  for (const node of nodes) node.ewParsed = true;
  return { nodes, isAll: isParsing && byParser.length === records.length };
}
