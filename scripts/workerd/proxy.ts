import { once } from "node:events";
import { type AddressInfo, connect, type Socket } from "node:net";
import { type WebSocket, WebSocketServer } from "ws";
import { EMBEDDED_HOST, METADATA_DATABASE } from "../../src/serve/embedded.ts";
import { LOOPBACK } from "../../src/serve/ports.ts";

export interface RunningProxy {
  /** What tells the Worker of it. */
  variables: { RAILYARD_PROXIES: string };
  stop(): Promise<void>;
}

interface Session {
  socket: Socket;
  /** What the server said between the password and its first ReadyForQuery. */
  greeting?: Buffer;
}

const ASK_FOR_PASSWORD = Buffer.from("R\0\0\0\x08\0\0\0\x03", "latin1");
const READY_AND_IDLE = Buffer.from("Z\0\0\0\x05I", "latin1");
const TERMINATE = Buffer.from("X\0\0\0\x04", "latin1");
const MAX_IDLE_SESSIONS = 24;

/**
 * Stands in for Neon's WebSocket endpoint. It leads to one port on this machine, whatever a client asks for. Sessions of
 * the metadata database are kept for the next client, as Neon's pooler does: a new one costs ten queries' time.
 */
export async function startProxy(port: number): Promise<RunningProxy> {
  const idle = new Map<Session, string>();

  function sessionFor(startup: Buffer, password: Buffer, login: string): Session {
    for (const [session, itsLogin] of idle) if (itsLogin === login && idle.delete(session)) return session;
    const socket = connect({ host: LOOPBACK, port, noDelay: true }).on("error", () => {});
    socket.write(Buffer.concat([startup, password]));
    return { socket };
  }

  function keep(session: Session, login: string): void {
    const discard = (): void => void (idle.delete(session) && session.socket.destroy());
    // An idle session only speaks to say that it is ending.
    session.socket.removeAllListeners("data").removeAllListeners("close").on("data", discard).on("close", discard);
    idle.set(session, login);
  }

  // Neon's driver sends each message of the protocol in a frame of its own.
  function serve(client: WebSocket, startup: Buffer, password: Buffer): void {
    const login = Buffer.concat([startup, password]).toString("latin1");
    const session = sessionFor(startup, password, login);
    const { socket } = session;
    const pooled = login.includes(`\0database\0${METADATA_DATABASE}\0`);
    let [heard, isIdle, kept] = [Buffer.alloc(0), session.greeting !== undefined, false];

    if (session.greeting) client.send(session.greeting);
    socket.removeAllListeners("data").removeAllListeners("close");
    socket.on("data", (data: Buffer) => {
      isIdle = data.subarray(-READY_AND_IDLE.length).equals(READY_AND_IDLE);
      if (session.greeting) return client.send(data);
      heard = Buffer.concat([heard, data]);
      if (!isIdle) return;
      session.greeting = withoutPasswordRequest(heard);
      client.send(session.greeting);
    });
    socket.on("close", () => {
      if (!session.greeting) client.send(withoutPasswordRequest(heard));
      client.close();
    });
    client.on("message", (data: Buffer) => {
      if (kept) return;
      kept = pooled && isIdle && data.equals(TERMINATE) && idle.size < MAX_IDLE_SESSIONS;
      isIdle = false;
      if (!kept) return void socket.write(data);
      keep(session, login);
      client.close();
    });
    client.on("close", () => kept || socket.end());
  }

  // A web page could otherwise reach the database through its visitor's browser.
  const verifyClient = ({ origin }: { origin?: string }): boolean => !origin;
  const server = new WebSocketServer({ host: LOOPBACK, port: 0, verifyClient });
  server.on("connection", (client) => {
    client.on("error", () => client.terminate());
    client.once("message", (startup: Buffer) => {
      client.send(ASK_FOR_PASSWORD);
      client.once("message", (password: Buffer) => serve(client, startup, password));
    });
  });
  await once(server, "listening");
  return {
    variables: { RAILYARD_PROXIES: `${EMBEDDED_HOST}=${LOOPBACK}:${(server.address() as AddressInfo).port}` },
    async stop() {
      for (const client of server.clients) client.terminate();
      for (const { socket } of idle.keys()) socket.destroy();
      await new Promise((resolve) => server.close(resolve));
    },
  };
}

const withoutPasswordRequest = (heard: Buffer): Buffer =>
  heard.subarray(0, ASK_FOR_PASSWORD.length).equals(ASK_FOR_PASSWORD) ? heard.subarray(ASK_FOR_PASSWORD.length) : heard;
