import path from "node:path";
import { parseArgs, type ParseArgsOptionsConfig } from "node:util";
import { fail } from "./shell.ts";

type Parsed<T extends ParseArgsOptionsConfig> = ReturnType<typeof parseArgs<{ options: T; allowPositionals: true }>>;

/** The script's arguments. On `--help` or a mistake it prints the usage and ends. */
export function readArguments<const T extends ParseArgsOptionsConfig>(usage: string, options: T): Parsed<T> {
  if (process.argv.includes("--help")) {
    console.log(usage);
    process.exit(0);
  }
  try {
    return parseArgs({ options, allowPositionals: true });
  } catch (error) {
    return fail(`${error instanceof Error ? error.message : String(error)}\n\n${usage}`);
  }
}

export function wholeNumber(name: string, text: string, least: number, most: number): number {
  const number = Number(text);
  const sound = Number.isInteger(number) && number >= least && number <= most;
  return sound ? number : fail(`--${name} ${text}: expected a whole number from ${least} to ${most}`);
}

/** npm runs scripts in the project's root, but a path means what it does where it was typed. */
export const typedPath = (text: string): string => path.resolve(process.env.INIT_CWD ?? ".", text);
