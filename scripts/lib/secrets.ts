// The local worker's variables: from the environment, with tokens made up where it has none.
import { randomBytes } from "node:crypto";
import fs from "node:fs";
import path from "node:path";
import { root } from "./shell.ts";

export const DEFAULT_STATE: string = path.join(root, ".edgewise");

const VARIABLES = [
  "ADMIN_TOKEN",
  "API_KEY",
  "JWT_SECRET",
  "ORIGIN_SECRET",
  "PROFILE_SECRET",
  "ADMIN_HOST",
  "ORIGIN_TIMEOUT",
  "WEBHOOK_URL",
  "WEBHOOK_SECRET",
  "STRIPE_WEBHOOK_SECRET",
  "ACCESS_TEAM",
  "ACCESS_AUD",
  "ALERT_URL",
];

/** The admin token is kept with the state, so that it survives a restart and other scripts can find it. */
export function localVariables(state: string): Record<string, string> {
  const variables = Object.fromEntries(
    VARIABLES.flatMap((name) => (process.env[name] ? [[name, process.env[name]]] : [])),
  );
  return { ...variables, ADMIN_TOKEN: variables.ADMIN_TOKEN ?? keptSecret(path.join(state, "admin-token")) };
}

/** The demo's API key, with which `npm run demo:traffic` dates its visitors. */
export const demoKey = (): string => process.env.API_KEY || keptSecret(path.join(DEFAULT_STATE, "demo-key"));

function keptSecret(file: string): string {
  if (!fs.existsSync(file)) {
    fs.mkdirSync(path.dirname(file), { recursive: true });
    fs.writeFileSync(file, randomBytes(18).toString("hex"), { mode: 0o600 });
  }
  return fs.readFileSync(file, "utf8");
}
