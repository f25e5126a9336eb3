// The keeper's deferred script, also called its file. It has every operation but `reword`, `style` and `image`.
import * as operations from "./operations.ts";
import { takeOver } from "./take-over.ts";

takeOver({ ...operations });
