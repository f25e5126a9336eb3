// The keeper's deferred script, also called its file. It gives the inline script every operation, with undoing and
// giving way. On a page that has no inline keeper, as where a policy forbids one, it starts the keeper itself.
import { watchFocus } from "./morphing.ts";
import { startKeeper } from "../keeper.ts";
import * as operations from "./operations.ts";

if (!self.edgewiseKeeper) startKeeper({ ...operations });
const keeper = self.edgewiseKeeper!;
if (!keeper.canUndo) {
  Object.assign(keeper, { operations: { ...operations }, canUndo: true });
  watchFocus();
  keeper.run();
}
