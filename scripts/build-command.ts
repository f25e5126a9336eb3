// The part of the build that `npm start` leaves until it is serving.
import { buildCommand } from "./lib/build.ts";

await buildCommand();
