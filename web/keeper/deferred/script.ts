// The keeper's file. It gives the inline script every operation, with undoing and giving way; or it starts the keeper
// itself, on a page that came without one or whose policy allows no inline script.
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
