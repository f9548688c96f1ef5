import { once } from "node:events";
import { connect, createServer } from "node:net";
import { onTestFinished } from "vitest";

/** The message types after which a client waits for the server: a query, Sync, a password, the end of a COPY, and goodbye. */
const ENDS_REQUEST = "QSpcfX";

/** What a client sends, message by message of PostgreSQL's protocol. */
async function* messagesOf(client) {
  let unread = Buffer.alloc(0);
  // Only the first message has no type.
  let typeBytes = 0;
  for await (const data of client) {
    unread = Buffer.concat([unread, data]);
    while (unread.length >= typeBytes + 4) {
      const end = typeBytes + unread.readInt32BE(typeBytes);
      if (unread.length < end) break;
      yield { type: typeBytes ? String.fromCharCode(unread[0]) : "startup", bytes: unread.subarray(0, end) };
      unread = unread.subarray(end);
      typeBytes = 1;
    }
  }
}

/** A request is the messages that a client sends before it waits. Its `text` is its SQL, or else its type. */
async function* requestsOf(client) {
  const messages = [];
  for await (const { type, bytes: message } of messagesOf(client)) {
    messages.push(message);
    if (type !== "startup" && !ENDS_REQUEST.includes(type)) continue;
    const bytes = Buffer.concat(messages.splice(0));
    const sql = "QS".includes(type) ? bytes.toString("utf8", 5).split("\0").find(Boolean) : undefined;
    yield { type, bytes, text: sql ?? type };
  }
}

export function toQuery(text) {
  const bytes = Buffer.from(`Q....${text}\0`);
  bytes.writeInt32BE(bytes.length - 1, 1);
  return bytes;
}

/** A TCP link to a local PostgreSQL. If `intercept` returns a promise, it has taken the request over, and the link sends nothing. */
export async function interceptedLink(port, intercept) {
  const sockets = new Set();
  let open = 0;
  let mostAtOnce = 0;
  const server = createServer({ noDelay: true }, async (client) => {
    open++;
    mostAtOnce = Math.max(mostAtOnce, open);
    const postgres = connect({ host: "127.0.0.1", port, noDelay: true });
    for (const socket of [client, postgres]) {
      sockets.add(socket);
      socket.on("error", () => {}).on("close", () => sockets.delete(socket));
    }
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
  return { port: server.address().port, open: () => open, mostAtOnce: () => mostAtOnce };
}

/** A link that can drop a connection when some text is sent over it. */
export async function faultyLink(port) {
  const faults = [];
  const link = await interceptedLink(port, ({ bytes }, { client, send }) => {
    const at = faults.findIndex(({ text }) => bytes.includes(text));
    if (at < 0) return undefined;
    const [{ when }] = faults.splice(at, 1);
    if (when === "after") send(bytes);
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
