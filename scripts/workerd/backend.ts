import { connect, type Socket } from "node:net";
import { LOOPBACK } from "../../src/platform/serve/ports.ts";

export const ASK_FOR_PASSWORD = Buffer.from("R\0\0\0\x08\0\0\0\x03", "latin1");

/** Follows one direction of PostgreSQL's protocol, and reports each message's type and last byte. */
function framer(onMessage: (type: string, last: string) => void): (data: Buffer) => void {
  const head = Buffer.alloc(5);
  let [filled, left] = [0, 0];
  return (data) => {
    for (let at = 0; at < data.length; ) {
      const taken = filled < head.length ? data.copy(head, filled, at) : Math.min(left, data.length - at);
      if (filled < head.length) [filled, left] = [filled + taken, head.readInt32BE(1) - 4];
      else left -= taken;
      at += taken;
      if (filled < head.length || left > 0) continue;
      filled = 0;
      onMessage(head.toString("latin1", 0, 1), data.toString("latin1", at - 1, at));
    }
  };
}

/** One session of the server, which knows when it could serve somebody else. */
export class Backend {
  /** What the server says between the password and its first ReadyForQuery, or its refusal. */
  readonly greeting: Promise<Buffer>;
  listener: { onData(data: Buffer): void; onClose(): void } | undefined;
  readonly #socket: Socket;
  #unanswered = 1;
  #isInTransaction = false;
  readonly #sent = framer((type) => {
    if (type === "Q" || type === "S") this.#unanswered++;
  });

  constructor(port: number, login: Buffer) {
    const received = framer((type, status) => {
      if (type !== "Z") return;
      this.#unanswered--;
      this.#isInTransaction = status !== "I";
    });
    this.#socket = connect({ host: LOOPBACK, port, noDelay: true }).on("error", () => {});
    this.#socket.write(login);
    let heard: Buffer | undefined = Buffer.alloc(0);
    this.greeting = new Promise((resolve) => {
      const greet = (): void => {
        const asks = heard?.subarray(0, ASK_FOR_PASSWORD.length).equals(ASK_FOR_PASSWORD);
        if (heard) resolve(heard.subarray(asks ? ASK_FOR_PASSWORD.length : 0));
        heard = undefined;
      };
      this.#socket.on("data", (data: Buffer) => {
        received(data);
        // A session that nobody has only speaks to say that it is ending.
        if (!heard) return this.listener ? this.listener.onData(data) : this.close();
        heard = Buffer.concat([heard, data]);
        if (this.isIdle) greet();
      });
      this.#socket.on("close", () => {
        greet();
        this.listener?.onClose();
      });
    });
  }

  get isOpen(): boolean {
    return this.#socket.writable;
  }

  get isIdle(): boolean {
    return this.isOpen && this.#unanswered === 0 && !this.#isInTransaction;
  }

  send(data: Buffer): void {
    this.#sent(data);
    this.#socket.write(data);
  }

  close(): void {
    this.#socket.destroySoon();
  }
}
