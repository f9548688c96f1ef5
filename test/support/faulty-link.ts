import { once } from "node:events";
import { connect, createServer } from "node:net";
import { onTestFinished } from "vitest";

/** The message types after which a client waits for the server: a query, Sync, a password, the end of a COPY, and goodbye. */
const ENDS_REQUEST = "QSpcfX";

/** What a client sends, as whole requests of PostgreSQL's protocol. */
async function* requestsOf(client) {
  let [unread, at, hasStarted] = [Buffer.alloc(0), 0, false];
  for await (const data of client) {
    unread = Buffer.concat([unread, data]);
    // Only the first message has no type.
    for (let head = Number(hasStarted); unread.length >= at + head + 4; head = 1) {
      const end = at + head + unread.readInt32BE(at + head);
      if (unread.length < end) break;
      const type = hasStarted ? String.fromCharCode(unread[at]) : "startup";
      [at, hasStarted] = [end, true];
      if (head && !ENDS_REQUEST.includes(type)) continue;
      const bytes = unread.subarray(0, end);
      [unread, at] = [unread.subarray(end), 0];
      const text = "QS".includes(type) ? bytes.toString("utf8", 5).split("\0").find(Boolean) : undefined;
      yield { type, bytes, text: text ?? type };
    }
  }
}

export function toQuery(text) {
  const bytes = Buffer.from(`Q....${text}\0`);
  bytes.writeInt32BE(bytes.length - 1, 1);
  return bytes;
}

/** A TCP link to a local PostgreSQL. A request for which `intercept` gives a promise is its to pass on, or not. */
export async function interceptedLink(port, intercept) {
  const sockets = new Set();
  let [open, most] = [0, 0];
  const server = createServer({ noDelay: true }, async (client) => {
    most = Math.max(most, ++open);
    const postgres = connect({ host: "127.0.0.1", port, noDelay: true });
    for (const socket of [client, postgres])
      sockets.add(socket.on("error", () => {}).on("close", () => sockets.delete(socket)));
    client.on("close", () => {
      open--;
      postgres.end();
    });
    let held;
    postgres.on("data", (data) => (held ? held.push(data) : client.write(data))).on("close", () => client.end());

    const line = {
      client,
      send: (bytes) => postgres.write(bytes),
      /** Waits for the server's whole answer, and gives a function that lets the client have it. */
      async sendAndHold(bytes, type) {
        held = [];
        postgres.write(bytes);
        const isWhole = (answer) =>
          "QSc".includes(type) ? /Z\0{3}.[ITE]$|G\0{3}.\0{2}.\0*$/s.test(answer) : answer.length > 0;
        while (!postgres.destroyed && !isWhole(Buffer.concat(held).toString("latin1")))
          await new Promise((resolve) => setTimeout(resolve, 1));
        return () => {
          client.write(Buffer.concat(held));
          held = undefined;
        };
      },
    };
    try {
      for await (const request of requestsOf(client)) await (intercept(request, line) ?? line.send(request.bytes));
    } catch (error) {
      if (!client.destroyed) throw error;
    }
  }).listen(0, "127.0.0.1");
  await once(server, "listening");
  onTestFinished(() => {
    server.close();
    for (const socket of sockets) socket.destroy();
  });
  return { port: server.address().port, open: () => open, mostAtOnce: () => most };
}

/** A link that can drop a connection when some text is sent over it. */
export async function faultyLink(port) {
  const faults = [];
  const link = await interceptedLink(port, ({ bytes }, { client, send }) => {
    const at = faults.findIndex(({ text }) => bytes.includes(text));
    if (at < 0) return undefined;
    if (faults.splice(at, 1)[0].when === "after") send(bytes);
    client.destroy();
    return Promise.resolve();
  });
  return {
    ...link,
    /** `before`: the server never gets the message. `after`: it does, and its answer is lost. */
    cut: (when, text) => faults.push({ when, text }),
    untriggered: () => faults.map(({ text }) => text),
  };
}
