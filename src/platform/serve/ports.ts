import { once } from "node:events";
import { type AddressInfo, createServer } from "node:net";

export const LOOPBACK = "127.0.0.1";

/** `wanted` if nothing listens there, and undefined if something does. Port 0 finds any free one. */
export async function freePort(wanted = 0, hostname = LOOPBACK): Promise<number | undefined> {
  const server = createServer().listen(wanted, hostname);
  try {
    await once(server, "listening");
  } catch {
    return undefined;
  }
  const { port } = server.address() as AddressInfo;
  await once(server.close(), "close");
  return port;
}
