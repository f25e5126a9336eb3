// `npm run generate`: writes the files that follow from the Rust types.
import fs from "node:fs";
import path from "node:path";
import { fail, output, root, run } from "./lib/shell.ts";
import { OPENAPI_FILE, openApiText } from "./openapi/document.ts";

run("cargo", ["test", "--locked", "--lib", "typescript"], { env: { EDGEWISE_GENERATE: "1" } });
const schema = output("cargo", ["run", "--locked", "--", "schema"]) ?? fail("`cargo run -- schema` failed.");
fs.writeFileSync(path.join(root, "edgewise.schema.json"), `${schema}\n`);
fs.writeFileSync(OPENAPI_FILE, openApiText());
