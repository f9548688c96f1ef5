import { once } from "node:events";
import { join } from "node:path";
import { onTestFinished } from "vitest";
import { sleep } from "../../src/lib/async.ts";
import { startCluster } from "./cluster.ts";
import { interceptedLink, toQuery } from "./faulty-link.ts";
import { openSession, uniqueId, world } from "./postgres.ts";
import { privateServer } from "./private-server.ts";
import { POSTGRES_PASSWORD } from "./server.ts";

/** The built Worker, and a route that resets objects as a deploy does: at once, with their sockets. */
const WRAPPER = `
  import worker, * as built from "./worker.js";
  const restartable = (Base) => class extends Base { restart() { this.ctx.abort("restarted"); } };
  export const [Train, Rollout, Courier] = [built.Train, built.Rollout, built.Courier].map(restartable);
  export default {
    ...worker,
    async fetch(request, env, execution) {
      if (!request.url.endsWith("/restart")) return worker.fetch(request, env, execution);
      const objects = await request.json();
      await Promise.allSettled(objects.map(([binding, name]) => env[binding].getByName(name).restart()));
      return new Response();
    },
  };`;

const COMMIT = /;\s*COMMIT\b/;

/** When a fault can strike a request. One with statements before a COMMIT can also be cut just before that. */
export const momentsOf = (step) => [
  "before",
  "during",
  "after",
  ...(step.includes("+COMMIT") ? ["before COMMIT"] : []),
];

/**
 * A server in workerd with a metadata database and a target of its own, both behind links. Each request that crosses one
 * is a step, named by its text without the values and by how often that has come before.
 */
export async function faultRig() {
  const directory = join(world.clusterDirectory, uniqueId("target"));
  const { port, stop } = await startCluster(world.installations.newest, directory, { auth: "password" });
  onTestFinished(stop);
  let run;

  const intercept = (place) => (request, line) => {
    if (!run || request.type === "X") return undefined;
    const shape = request.text
      .replace(/'[^']*'|[a-f]*\d[\da-f]*|--.*/g, "")
      .replace(/\s+/g, " ")
      .trim()
      .slice(0, 70);
    const name = `${place}: ${shape}${request.type === "Q" && COMMIT.test(request.text) ? " +COMMIT" : ""}`;
    run.counts.set(name, (run.counts.get(name) ?? 0) + 1);
    run.steps.push(`${name} #${run.counts.get(name)}`);
    if (run.steps.at(-1) !== run.fault?.step) return undefined;
    run.struck = true;
    return strike(run, request, line);
  };

  async function strike({ fault: { kind, moment }, objects }, { bytes, text, type }, { client, send, sendAndHold }) {
    let resume = () => {};
    if (moment === "before") resume = () => send(bytes);
    else if (moment === "during") send(bytes);
    else if (moment === "after") resume = await sendAndHold(bytes, type);
    else {
      await sendAndHold(toQuery(text.slice(0, text.search(COMMIT))), type);
      resume = () => client.destroy();
    }
    if (kind === "cut") return client.destroy();
    const closed = once(client, "end").catch(() => {});
    await fetch(`${server.url}/restart`, { method: "POST", body: JSON.stringify(objects) });
    // A connection of an API call outlives the objects.
    await Promise.race([closed, sleep(50)]);
    if (client.readable) resume();
  }

  const toTarget = await interceptedLink(port, intercept("target"));
  const toMetadata = await interceptedLink(world.ports.embedded, intercept("metadata"));
  const server = await privateServer({
    runtime: "workerd",
    wrapper: WRAPPER,
    variables: ({ id }) => ({
      DATABASE_URL: `postgres://postgres:${POSTGRES_PASSWORD}@127.0.0.1:${toMetadata.port}/${id}`,
    }),
  });

  // These stay open, as the test polls through them.
  const onMetadata = await server.database.session();
  const onTarget = await openSession(port, "postgres");
  onTestFinished(() => Promise.all([onMetadata.end(), onTarget.end()]));

  return {
    server,
    onMetadata,
    onTarget,
    port,
    source: { port: String(toTarget.port) },
    openConnections: () => toTarget.open() + toMetadata.open(),
    /** Does `work` with one fault, or none. A restart resets the `objects`. */
    async withFault(fault, objects, work) {
      const thisRun = { fault, objects, steps: [], counts: new Map(), struck: false };
      run = thisRun;
      await work().finally(() => {
        run = undefined;
      });
      return thisRun;
    },
  };
}
