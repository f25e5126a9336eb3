// The demo's origin: static files, and a sign-in that gives anyone the token of a beta tester.
import { createHmac } from "node:crypto";
import http from "node:http";
import path from "node:path";
import { root } from "./shell.ts";
import { files, listen, type Listening } from "./static-site.ts";

export const DEMO_RULES: string = path.join(root, "fixtures", "demo", "edgewise.jsonc");

const part = (value: object): string => Buffer.from(JSON.stringify(value)).toString("base64url");

export function serveDemo(jwtSecret: string): Promise<Listening> {
  const site = files(path.join(root, "fixtures", "demo", "site"));
  const server = http.createServer((request, response) => {
    const session = (cookie: string): void =>
      void response.writeHead(303, { location: "/beta", "set-cookie": `session=${cookie}; Path=/; HttpOnly` }).end();
    if (request.url === "/demo/sign-out") return session("; Max-Age=0");
    if (request.url !== "/demo/sign-in") return site(request, response);
    const signed = `${part({ alg: "HS256" })}.${part({ sub: "tester", beta: true, exp: Math.floor(Date.now() / 1000) + 3600 })}`;
    session(`${signed}.${createHmac("sha256", jwtSecret).update(signed).digest("base64url")}`);
  });
  return listen(server);
}
