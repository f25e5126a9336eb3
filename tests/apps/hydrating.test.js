import test from "node:test";
import { serveApp } from "../support/apps.js";
import { hydratingApp } from "../support/hydrating.js";

// Next.js runs the same in next.test.js.
for (const name of ["nuxt", "sveltekit", "react-router"])
  test(`a ${name} app`, async (t) => hydratingApp(t, await serveApp(t, name)));
