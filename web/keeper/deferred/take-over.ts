// Gives the inline script these operations, with undoing and giving way. On a page that has no inline keeper, as where
// a policy forbids one, it starts the keeper itself.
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
