// Turns a change's markup into nodes, also under Trusted Types.
import { childrenOf } from "./nodes.ts";

interface MarkupPolicy {
  createHTML(markup: string): string;
}

declare global {
  interface Window {
    trustedTypes?: { createPolicy(name: string, policy: MarkupPolicy): MarkupPolicy };
    edgewisePolicy?: MarkupPolicy;
  }
}

/** Markup as Trusted Types accept it. Throws where the page's policy does not allow the name `edgewise`. */
export function trusted(markup: string): string {
  self.edgewisePolicy ??= self.trustedTypes?.createPolicy("edgewise", { createHTML: (html) => html });
  return self.edgewisePolicy?.createHTML(markup) ?? markup;
}

/** The nodes that the markup makes inside `parent`. */
export function parse(markup: string, parent: Node): ChildNode[] {
  const range = new Range();
  range.selectNodeContents(parent);
  return childrenOf(range.createContextualFragment(trusted(markup)));
}
