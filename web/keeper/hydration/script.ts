// The hydration script: what the keeper needs only on a page that a framework hydrates. The edge writes it inline,
// after the keeper and before its first mark.
import { hasFrameworkStarted } from "../frameworks.ts";
import { takeMarks } from "./marks.ts";
import { guardText } from "./text-accessors.ts";
import { endWalk, hideFromHydration } from "./tripwires.ts";

// The framework must not find it either.
document.currentScript!.remove();

if (self.edgewiseKeeper) {
  self.edgewiseKeeper.hydration ??= {
    prepare(): Node[] {
      endWalk();
      return takeMarks();
    },
    guardText,
    guardInserted(nodes, element): void {
      // Only what came in the page's HTML can still be waiting for hydration.
      if (element.ewParsed && !hasFrameworkStarted(element)) hideFromHydration(nodes);
    },
  };
}
