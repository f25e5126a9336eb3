// Makes the request that standard input describes. Writes the status and headers as a line of JSON, and then the body.
import { json } from "node:stream/consumers";

const [agent, seconds] = process.argv.slice(2) as [string, string];
const { method, url, headers, body } = (await json(process.stdin)) as Record<"method" | "url" | "body", string> & {
  headers: [string, string][];
};
try {
  const response = await fetch(url, {
    method,
    headers: [...headers, ["user-agent", agent]],
    body: body || undefined,
    redirect: "manual",
    signal: AbortSignal.timeout(Number(seconds) * 1000),
  });
  const lines = [...response.headers].map(([name, value]) => `${name}\n${value}\n`).join("");
  const bytes = Buffer.from(await response.arrayBuffer());
  process.stdout.write(`${JSON.stringify({ status: response.status, headers: lines })}\n`);
  process.stdout.write(bytes);
} catch (error) {
  const { message, cause } = error as Error & { cause?: NodeJS.ErrnoException };
  console.error(cause?.message || cause?.code || message);
  process.exitCode = 1;
}
