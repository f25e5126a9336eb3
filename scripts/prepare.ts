// What `npm pack`, and an install from a git URL, put into the package.
import { build } from "./lib/build.ts";
import { writeLicences } from "./lib/licences.ts";

await build();
writeLicences();
