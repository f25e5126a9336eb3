// The files of a new project.
import { randomBytes } from "node:crypto";
import { templates, versions } from "edgewise:templates";

export function filesFor(name: string, origin?: string): Record<string, string> {
  const configuration = templates["wrangler.toml"]
    .replace('name = "edgewise"', `name = "${name}"`)
    .replace(/# ORIGIN = .*/, (example) => (origin ? `ORIGIN = ${JSON.stringify(origin)}` : example))
    .replace(
      /command = .*\nwatch_dir = .*/,
      'command = "npx --no-install edgewise-check"\nwatch_dir = "edgewise.jsonc"',
    );
  return {
    "wrangler.toml": configuration,
    "worker.js": templates["worker.js"],
    "edgewise.jsonc": templates["edgewise.jsonc"].replace(
      "./edgewise.schema.json",
      "./node_modules/edgewise/edgewise.schema.json",
    ),
    ".dev.vars": `# For \`edgewise dev\` and \`wrangler dev\` only.\nADMIN_TOKEN=${randomBytes(18).toString("hex")}\nEDGEWISE_LOCAL=1\n`,
  };
}

/** The text of package.json with what it lacks, and with all that it had. */
export function completeManifest(text: string): string {
  const manifest: Record<string, Record<string, string> | undefined> = JSON.parse(text.replace(/^\uFEFF/, ""));
  // Wrangler needs Node 22. As a package, it serves npm scripts and npx.
  const tools = parseInt(process.versions.node) < 22 ? versions : { wrangler: versions.wrangler };
  for (const [name, version] of Object.entries(tools)) {
    if (!manifest.dependencies?.[name]) (manifest.devDependencies ??= {})[name] ??= version;
  }
  for (const [name, command] of Object.entries({ dev: "edgewise dev", deploy: "wrangler deploy" }))
    (manifest.scripts ??= {})[name] ??= command;
  return `${JSON.stringify(manifest, null, /^[ \t]+/m.exec(text)?.[0] ?? 2)}\n`;
}

/** The text of .gitignore with the lines that it lacks. */
export function completeIgnores(text: string): string {
  const present = text.split(/\r?\n/).map((line) => line.replace(/^\/|[/*]$/g, ""));
  const missing = ["node_modules", ".wrangler", ".dev.vars"].filter((name) => !present.includes(name));
  return text + (missing.length > 0 && /[^\n]$/.test(text) ? "\n" : "") + missing.map((name) => `${name}\n`).join("");
}
