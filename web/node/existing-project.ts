// What `edgewise-init` tells a project that has a worker already to add to it.

const TOML = `[[rules]]
type = "Data"
globs = ["**/*.jsonc"]
fallthrough = true

[[kv_namespaces]]
binding = "EDGEWISE_RULES"

[[durable_objects.bindings]]
name = "EDGEWISE_REGISTRY"
class_name = "Registry"

[[durable_objects.bindings]]
name = "EDGEWISE_LEDGER"
class_name = "Ledger"

[[migrations]]
tag = "edgewise-v1"
new_sqlite_classes = ["Registry", "Ledger"]`;

const JSON_KEYS = `"rules": [{ "type": "Data", "globs": ["**/*.jsonc"], "fallthrough": true }],
"kv_namespaces": [{ "binding": "EDGEWISE_RULES" }],
"durable_objects": { "bindings": [
  { "name": "EDGEWISE_REGISTRY", "class_name": "Registry" },
  { "name": "EDGEWISE_LEDGER", "class_name": "Ledger" }
] },
"migrations": [{ "tag": "edgewise-v1", "new_sqlite_classes": ["Registry", "Ledger"] }],`;

const withoutComments = (configuration: string): string => configuration.replace(/^\s*(#|\/\/).*$/gm, "");
const hasAssets = (configuration: string): boolean => /\bassets("?\s*[:=]|\]|\.)/.test(withoutComments(configuration));

export function assetsWarning(configuration: string): string | undefined {
  if (!hasAssets(configuration) || /run_worker_first"?\s*[:=]\s*true/.test(withoutComments(configuration)))
    return undefined;
  return `\nWARNING: static assets are answered before the worker, so they skip every gate and test.
Under "assets", set run_worker_first to true, and binding to "ASSETS".`;
}

export function additionsTo(file: string, configuration: string): string {
  const handler = /\bmain"?\s*[:=]/.test(withoutComments(configuration));
  const origin =
    handler || !hasAssets(configuration) ? "site.fetch(request, env, context)" : "env.ASSETS.fetch(request)";
  return `
This folder has a worker already. To put Edgewise in front of it, add to ${file}, beside any such lists that it has:

${file.endsWith(".toml") ? TOML : JSON_KEYS}

${handler ? "In its main file, name the default export `site`, and add" : 'Set its "main" to a new file that holds'}:

import { edgewise } from "edgewise";
import rules from "./edgewise.jsonc";
export { Ledger, Registry } from "edgewise";
export default { ${handler ? "...site, " : ""}fetch: edgewise(rules, { origin: (request, env, context) => ${origin} }).fetch };
${assetsWarning(configuration) ?? ""}`;
}
