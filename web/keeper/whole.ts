// The keeper's file: every operation, with undoing and giving way. It takes over from the inline script, or
// stands in for that under a policy that allows no inline script.
import { jobsOfScript, keep } from "./keeper.ts";
import * as operations from "./operations/index.ts";

const earlier = self.edgewiseKeeper;
earlier?.run();
if (!earlier?.whole) keep(earlier?.jobs ?? jobsOfScript(), { ...operations });
