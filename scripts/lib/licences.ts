// The licences of what the package bundles: the crates in its Wasm, and the npm packages in its scripts.
import fs from "node:fs";
import path from "node:path";
import { COMMAND, WORKER } from "./build-wasm.ts";
import { bundledPackages } from "./bundled.ts";
import { dist, fail, output, root } from "./shell.ts";
import { TARGET } from "./toolchain.ts";

interface Component {
  title: string;
  licence: string;
  authors: string[];
  source: string;
  folder: string;
}

/** What is read of a package in `cargo metadata`. The project's own have no `source`. */
interface Crate {
  name: string;
  version: string;
  license: string | null;
  authors: string[];
  source: string | null;
  manifest_path: string;
}

const LICENCE_FILE = /^(licen[cs]e|copying|copyright|notice|unlicense)/i;

const PREFACE = `Third-party software in Edgewise

The package's Wasm and scripts contain the crates and npm packages below. The Wasm also contains parts of Rust's
standard library, which is copyright The Rust Project Developers, under MIT OR Apache-2.0.`;

export function writeLicences(): void {
  console.log("Collecting licences…");
  const printed = new Map<string, string>();
  const sections = [...crates(), ...bundledPackages().map(npmPackage)].map((component) => {
    const { title, licence, authors, source, folder } = component;
    const texts = licenceFiles(folder).map((file) => {
      const text = fs.readFileSync(path.join(folder, file), "utf8").replaceAll("\r\n", "\n").trim();
      const earlier = printed.get(text);
      if (earlier) return `--- ${file}: the same text as ${earlier}, above`;
      printed.set(text, `${file} of ${title}`);
      return `--- ${file}\n\n${text}`;
    });
    if (texts.length === 0) texts.push("It is published without a licence file. The licence's standard text applies.");
    const by = authors.length > 0 ? [`Authors: ${authors.join(", ")}`] : [];
    const heading = ["=".repeat(80), title, `Licence: ${licence}`, ...by, `Source: ${source}`];
    return [heading.join("\n"), ...texts].join("\n\n");
  });
  fs.writeFileSync(path.join(dist, "THIRD-PARTY-LICENSES.txt"), `${[PREFACE, ...sections].join("\n\n")}\n`);
}

const licenceFiles = (folder: string): string[] =>
  fs
    .readdirSync(folder)
    .filter((name) => LICENCE_FILE.test(name))
    .flatMap((name) =>
      fs.statSync(path.join(folder, name)).isDirectory()
        ? fs.readdirSync(path.join(folder, name)).map((file) => `${name}/${file}`)
        : name,
    )
    .toSorted();

function cargo(command: string, ...args: string[]): string {
  const features = ["--no-default-features", "--features", `${WORKER.feature},${COMMAND.feature}`];
  const printed = output("cargo", [command, "--locked", ...features, ...args], {
    maxBuffer: 2 ** 26,
    stdio: ["ignore", "pipe", "inherit"],
  });
  return printed ?? fail(`\`cargo ${command}\` failed.`);
}

function crates(): Component[] {
  // The metadata alone would count macros and build scripts, which are not linked.
  const tree = cargo("tree", "--target", TARGET, "--edges=normal,no-proc-macro", "--prefix=none", "--color=never");
  const linked = new Set(tree.match(/^\S+ v\S+/gm));
  const all: Crate[] = JSON.parse(cargo("metadata", "--format-version=1", "--filter-platform", TARGET)).packages;
  return all
    .filter(({ name, version, source }) => source && linked.has(`${name} v${version}`))
    .map(({ name, version, license, authors, manifest_path }) => ({
      title: `${name} ${version} (crate)`,
      licence: license ?? fail(`The crate ${name} names no licence.`),
      authors,
      source: `https://crates.io/crates/${name}/${version}`,
      folder: path.dirname(manifest_path),
    }));
}

function npmPackage(relative: string): Component {
  const folder = path.resolve(root, relative);
  const { name, version, license, author } = JSON.parse(fs.readFileSync(path.join(folder, "package.json"), "utf8"));
  return {
    title: `${name} ${version} (npm)`,
    licence: license ?? fail(`The npm package ${name} names no licence.`),
    authors: author ? [author.name ?? author] : [],
    source: `https://www.npmjs.com/package/${name}/v/${version}`,
    folder,
  };
}
