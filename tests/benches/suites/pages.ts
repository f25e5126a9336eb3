// CPU per request and time to first byte, beside the peers.
import {
  bareStream,
  edgewise,
  experiment,
  handWritten,
  MARKED,
  markLinks,
  passThrough,
  peer,
  SWAPPED,
  swapHeading,
} from "../lib/contenders.ts";
import { quantile, race, type Setting } from "../lib/race.ts";
import { printTable } from "../lib/table.ts";

export async function heading(setting: Setting): Promise<void> {
  const runners = {
    "pass-through": { script: passThrough, shows: "" },
    "a bare stream": { script: bareStream, shows: "<" },
    Edgewise: { script: edgewise({ hero: experiment(swapHeading) }), shows: SWAPPED },
    HTMLRewriter: { script: handWritten.heading, shows: SWAPPED },
    Optimizely: { script: peer("optimizely"), shows: SWAPPED },
    GrowthBook: { script: peer("growthbook"), shows: SWAPPED },
  };
  const [names, paths] = [
    Object.keys(runners) as (keyof typeof runners)[],
    setting.pages.map((_, index) => `/gzipped/${index}`),
  ];
  const results = await race(setting, runners, [...paths, setting.middle.replace("gzipped", "pages")]);
  printTable(
    "One heading swapped, for a returning visitor: CPU ms per request",
    ["", ...setting.pages.map(({ name }) => name), "nearest 100 KB, not compressed"],
    [
      ...names.map((name) => [name, ...results.map((result) => result[name].cpu)]),
      ...names
        .slice(3)
        .map((name) => [`Edgewise ÷ ${name}`, ...results.map((result) => result.Edgewise.cpu / result[name].cpu)]),
    ],
  );
  const middle = results[paths.indexOf(setting.middle)]!;
  const added = (name: keyof typeof runners, share: number): number =>
    quantile(middle[name].firstBytes, share) - quantile(middle["pass-through"].firstBytes, share);
  printTable(
    "Time to the body's first byte on the page nearest 100 KB: ms more than pass-through",
    ["", "median", "99th percentile"],
    names.slice(2).map((name) => [name, added(name, 0.5), added(name, 0.99)]),
  );
}

export async function links(setting: Setting): Promise<void> {
  const runners = {
    ours: { script: edgewise({ links: experiment(markLinks) }), shows: MARKED },
    theirs: { script: handWritten.links, shows: MARKED },
  };
  const results = await race(
    setting,
    runners,
    setting.pages.map((_, index) => `/gzipped/${index}`),
  );
  printTable(
    "A change on every link: CPU ms per request",
    ["", ...setting.pages.map(({ name }) => name)],
    [
      ["Edgewise", ...results.map(({ ours }) => ours.cpu)],
      ["HTMLRewriter", ...results.map(({ theirs }) => theirs.cpu)],
      ["Edgewise ÷ HTMLRewriter", ...results.map(({ ours, theirs }) => ours.cpu / theirs.cpu)],
    ],
  );
}

export async function file(setting: Setting): Promise<void> {
  const runners = {
    ours: { script: edgewise({ hero: experiment(swapHeading) }), shows: "not html" },
    floor: { script: passThrough, shows: "not html" },
  };
  const asImage = {
    "sec-fetch-dest": "image",
    "sec-fetch-mode": "no-cors",
    accept: "image/*",
    cookie: "ew_uid=returning",
  };
  const results = await race(setting, runners, ["/file.png"], asImage);
  printTable(
    "A 100 KB file that no flag touches: CPU ms per request",
    ["Edgewise", "pass-through", "ratio"],
    results.map(({ ours, floor }) => [ours.cpu, floor.cpu, ours.cpu / floor.cpu]),
  );
}
