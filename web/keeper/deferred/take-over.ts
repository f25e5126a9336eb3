// Upgrades the inline keeper with operations that can be undone, and that yield to the page. It starts the keeper if the
// page has none, as where a policy forbids inline scripts.
import type { Operations } from "../change.ts";
import { startKeeper } from "../keeper.ts";
import { watchFocus } from "./morphing.ts";

export function takeOver(operations: Operations): void {
  if (!self.edgewiseKeeper) startKeeper(operations);
  const keeper = self.edgewiseKeeper!;
  if (keeper.canUndo) return;
  Object.assign(keeper.operations, operations);
  keeper.canUndo = true;
  watchFocus();
  keeper.run();
}
