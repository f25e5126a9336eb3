// `npm run demo:traffic`: simulated visitors for the demo site that `npm start` is serving.
import { readArguments, wholeNumber } from "./lib/options.ts";
import { demoKey } from "./lib/secrets.ts";
import { fail } from "./lib/shell.ts";
import { simulateVisitor } from "./lib/traffic.ts";

const AT_ONCE = 4;
const TWO_WEEKS_MS = 14 * 86_400_000;

const { values } = readArguments(
  `npm run demo:traffic -- [--port N] [--visitors N]

  --port      where \`npm start\` is serving the demo site on 127.0.0.1 (default: 8787)
  --visitors  how many to send, spread over the last two weeks (default: 3000)`,
  { port: { type: "string", default: "8787" }, visitors: { type: "string", default: "3000" } },
);
const site = `http://127.0.0.1:${wholeNumber("port", values.port, 1, 65_535)}`;
const visitors = wholeNumber("visitors", values.visitors, 1, 100_000);

const home = await fetch(site).catch(() =>
  fail(`Nothing answers at ${site}. Run \`npm start\` first, in another terminal.`),
);
if (!(await home.text()).includes("Slackwater"))
  fail(`${site} is not the demo site. Run \`npm start\` without --origin.`);

console.log(`Sending ${visitors} simulated visitors through ${site}…`);
const [key, now] = [demoKey(), Date.now()];
const turns = Array.from({ length: visitors }).keys();
const sender = async (): Promise<void> => {
  for (const index of turns) {
    await simulateVisitor(site, key, index, Math.round(now - TWO_WEEKS_MS * (1 - index / visitors))).catch(
      (error: Error) =>
        fail(`Stopped: ${error.message}. Do the rules still have the demo's goals, and is API_KEY the same here?`),
    );
    if ((index + 1) % 500 === 0) console.log(`  ${index + 1}`);
  }
};
await Promise.all(Array.from({ length: AT_ONCE }, sender));
console.log(`Done. See the result, marked as simulated, at ${site}/_edgewise/#/flags/hero`);
