// A visitor, on loopback.
import http from "node:http";
import { TOKEN, type Running } from "./workerd.ts";

export interface Answer {
  body: Buffer;
  /** What to send back as `Cookie`. */
  cookie: string;
  /** Milliseconds until the first byte of the body. */
  firstByte: number;
}

const agent = new http.Agent({ keepAlive: true });

const NAVIGATION: Record<string, string> = {
  accept: "text/html,application/xhtml+xml,application/xml;q=0.9,*/*;q=0.8",
  "accept-encoding": "gzip, br",
  "accept-language": "en-GB,en;q=0.9",
  // Optimizely logs an error for a host that is an address. Outbound requests reach the local origin whatever it is.
  host: "www.example.com",
  "sec-ch-ua-mobile": "?0",
  "sec-fetch-dest": "document",
  "sec-fetch-mode": "navigate",
  "sec-fetch-site": "none",
  "user-agent":
    "Mozilla/5.0 (Windows NT 10.0; Win64; x64) AppleWebKit/537.36 (KHTML, like Gecko) Chrome/150.0.0.0 Safari/537.36",
};

export function open(
  { port }: Running,
  path: string,
  headers: object = {},
  body?: string,
): Promise<http.IncomingMessage> {
  const method = body ? (path.endsWith("/api/rules") ? "PUT" : "POST") : "GET";
  const options = { host: "127.0.0.1", port, path, agent, method, timeout: 120_000 };
  return new Promise((resolve, reject) => {
    const request = http.request({ ...options, headers: { ...NAVIGATION, ...headers } }, (response) =>
      response.statusCode === 200 ? resolve(response) : reject(new Error(`${path} gave ${response.statusCode}`)),
    );
    request
      .on("error", reject)
      .on("timeout", () => request.destroy(new Error(`${path} timed out`)))
      .end(body);
  });
}

export async function visit(worker: Running, path: string, headers?: object, body?: string): Promise<Answer> {
  const [began, chunks]: [number, Buffer[]] = [performance.now(), []];
  const response = await open(worker, path, headers, body);
  let firstByte = 0;
  for await (const chunk of response) if (chunks.push(chunk) === 1) firstByte = performance.now() - began;
  const cookie = (response.headers["set-cookie"] ?? []).map((line) => line.split(";")[0]).join("; ");
  return { body: Buffer.concat(chunks), cookie, firstByte };
}

/** Calls one of Edgewise's APIs. */
export const call = async <T>(worker: Running, path: string, body?: object): Promise<T> =>
  JSON.parse(
    String(
      (await visit(worker, `/_edgewise/${path}`, { authorization: `Bearer ${TOKEN}` }, JSON.stringify(body))).body,
    ),
  );
