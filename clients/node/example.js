// Optimises a problem, picks a layout, checks it, and prints it as JSON.
import { readFileSync } from "node:fs";
import { Client, ServiceError, parseJson } from "./client.js";

const [address, problemFile, seconds = "10"] = process.argv.slice(2);
if (!problemFile) {
  console.error("usage: node example.js HOST:PORT PROBLEM.json [SECONDS]");
  process.exit(2);
}

async function plan(client, problem) {
  let result;
  for await (const event of client.streamOptimize(problem, { timeLimitSeconds: Number(seconds) })) {
    if (event.progress) console.error(`${Math.round(100 * event.progress.fraction)}%: ${event.progress.archiveSize} layouts`);
    result = event.result;
  }
  if (result.front.length === 0) {
    console.error(result.termination.detail);
    return 1;
  }
  const { ranking } = await client.select(result.front);
  const { id, layout } = result.front.find((solution) => solution.id === ranking[0].id);
  const { valid, objectives } = await client.validate(problem, layout);
  console.log(JSON.stringify({ id, valid, objectives, layout }, null, 2));
  return valid ? 0 : 1;
}

let client;
try {
  // Ten minutes more, for the server's queue and its first compile.
  const timeout = (Number(seconds) || 0) + 600;
  client = new Client(address, { token: process.env.HALLPLAN_TOKEN, timeout });
  process.exitCode = await plan(client, parseJson(readFileSync(problemFile, "utf8")));
} catch (error) {
  console.error(error.message);
  for (const fault of error.faults ?? []) console.error(`  ${fault.field}: ${fault.message}`);
  process.exitCode = error instanceof ServiceError && error.faults.length === 0 ? 3 : 2;
} finally {
  client?.close();
}
