import path from "node:path";
import test from "node:test";
import { withoutWorker, withWorker } from "../support/command.js";

const program = [path.resolve(process.env.CARGO_TARGET_DIR ?? "target", "debug", "edgewise")];

test("without a worker", (t) => withoutWorker(t, program));
test("with a worker", (t) => withWorker(t, program));
