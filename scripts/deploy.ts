// `npm run deploy`: checks the rules, then hands its arguments to `wrangler deploy`.
import { build } from "./lib/build.ts";
import { checkRules } from "./lib/check-rules.ts";
import { run } from "./lib/shell.ts";

await build();
if (!checkRules("edgewise.jsonc")) process.exit(1);
run("wrangler", ["deploy", ...process.argv.slice(2)]);
