import { once } from "node:events";
import { connect, createServer } from "node:net";
import { onTestFinished } from "vitest";

/** A TCP link to a local PostgreSQL that can drop a connection when some text is sent over it. */
export async function faultyLink(port) {
  const faults = [];
  const sockets = new Set();
  let [open, most] = [0, 0];
  const server = createServer({ noDelay: true }, (client) => {
    most = Math.max(most, ++open);
    client.on("close", () => open--);
    const postgres = connect({ host: "127.0.0.1", port, noDelay: true });
    for (const socket of [client, postgres]) sockets.add(socket.on("error", () => {}));
    client.on("close", () => postgres.end());
    postgres.pipe(client);
    client.on("data", (data) => {
      const at = faults.findIndex(({ text }) => data.includes(text));
      const [fault] = at < 0 ? [] : faults.splice(at, 1);
      if (fault?.when !== "before") postgres.write(data);
      if (!fault) return;
      postgres.unpipe(client).resume();
      client.destroy();
    });
  }).listen(0, "127.0.0.1");
  await once(server, "listening");
  onTestFinished(() => {
    server.close();
    for (const socket of sockets) socket.destroy();
  });
  return {
    port: server.address().port,
    /** `before`: the server never gets the message. `after`: it does, and its answer is lost. */
    cut: (when, text) => faults.push({ when, text }),
    open: () => open,
    mostAtOnce: () => most,
    untriggered: () => faults.map(({ text }) => text),
  };
}
