// On a page that hydrates, scripts must find the nodes that the server rendered, while the visitor sees the
// changes. The edge marks what it inserted, and keeps what it replaced in a template:
//
//   <h1><!--ew:-->Changed<template>Original</template><template data-ew></template></h1>
//
// Here the original nodes are put back, concealed, and the getters by which frameworks walk a page are made
// to pass over Edgewise's nodes and to read concealed text.
import { childrenOf, conceal, isOwn, pageText } from "./nodes.ts";

let disguised: boolean | undefined;

/** On the prototype, since Svelte calls the getters that it finds there. */
function disguise<T>(type: { prototype: Node }, name: string, answer: (real: T, node: Node) => T): void {
  const { get } = Object.getOwnPropertyDescriptor(type.prototype, name)!;
  Object.defineProperty(type.prototype, name, {
    get() {
      return answer(get!.call(this), this);
    },
  });
}

const passOver = (node: Node | null): Node | null => (isOwn(node) ? node!.nextSibling : node);
const readText = (text: string, node: Node): string => (text || node.ewText) ?? text;

/** Takes in the stretches that the edge has marked and the parser has finished. */
export function takeMarked(): void {
  for (const end of document.querySelectorAll("template[data-ew]")) {
    if (!disguised) {
      disguised = true;
      disguise(Node, "firstChild", passOver);
      disguise(Node, "nextSibling", passOver);
      disguise(Node, "nodeValue", readText);
      disguise(CharacterData, "data", readText);
      disguise(Node, "textContent", (text: string, node) =>
        childrenOf(node).some(isOwn) ? pageText(node) : readText(text, node),
      );
    }
    const replaced = end.previousSibling as HTMLTemplateElement;
    let node: ChildNode | null = replaced;
    while ((node = node.previousSibling) && node.nodeValue !== "ew:") node.ewOwn = 0;
    node?.remove();
    childrenOf(replaced.content).forEach(conceal);
    replaced.replaceWith(replaced.content);
    end.remove();
  }
}
