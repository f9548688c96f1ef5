import { connect, type Socket } from "node:net";
import { LOOPBACK } from "../../src/platform/serve/ports.ts";

/** The message AuthenticationCleartextPassword. */
export const ASK_FOR_PASSWORD = Buffer.from("R\0\0\0\x08\0\0\0\x03", "latin1");

const QUERY = "Q";
const SYNC = "S";
const READY_FOR_QUERY = "Z";
const NO_TRANSACTION = "I";

/** Follows one direction of PostgreSQL's protocol, and reports each message's type and last byte. */
function messageScanner(onMessage: (type: string, lastByte: string) => void): (data: Buffer) => void {
  // A type, and a length that counts its own four bytes.
  const header = Buffer.alloc(5);
  let headerBytes = 0;
  let bodyBytesLeft = 0;
  return (data) => {
    let offset = 0;
    while (offset < data.length) {
      if (headerBytes < header.length) {
        const copied = data.copy(header, headerBytes, offset);
        offset += copied;
        headerBytes += copied;
        bodyBytesLeft = header.readInt32BE(1) - 4;
      } else {
        const skipped = Math.min(bodyBytesLeft, data.length - offset);
        offset += skipped;
        bodyBytesLeft -= skipped;
      }
      if (headerBytes < header.length || bodyBytesLeft > 0) continue;
      headerBytes = 0;
      onMessage(header.toString("latin1", 0, 1), data.toString("latin1", offset - 1, offset));
    }
  };
}

function withoutPasswordRequest(messages: Buffer): Buffer {
  const hasRequest = messages.subarray(0, ASK_FOR_PASSWORD.length).equals(ASK_FOR_PASSWORD);
  return hasRequest ? messages.subarray(ASK_FOR_PASSWORD.length) : messages;
}

/** One session of the server. It follows the protocol far enough to know when another client could take it over. */
export class Backend {
  /** What the server says between the password and its first ReadyForQuery, or its refusal. */
  readonly greeting: Promise<Buffer>;
  listener: { onData(data: Buffer): void; onClose(): void } | undefined;
  readonly #socket: Socket;
  /** The login is the first request. */
  #unansweredRequests = 1;
  #isInTransaction = false;

  readonly #scanSent = messageScanner((type) => {
    if (type === QUERY || type === SYNC) this.#unansweredRequests++;
  });

  readonly #scanReceived = messageScanner((type, status) => {
    if (type !== READY_FOR_QUERY) return;
    this.#unansweredRequests--;
    this.#isInTransaction = status !== NO_TRANSACTION;
  });

  constructor(port: number, login: Buffer) {
    this.#socket = connect({ host: LOOPBACK, port, noDelay: true }).on("error", () => {});
    this.#socket.write(login);
    this.greeting = new Promise((resolve) => this.#receive(resolve));
  }

  get isOpen(): boolean {
    return this.#socket.writable;
  }

  get isIdle(): boolean {
    return this.isOpen && this.#unansweredRequests === 0 && !this.#isInTransaction;
  }

  send(data: Buffer): void {
    this.#scanSent(data);
    this.#socket.write(data);
  }

  close(): void {
    this.#socket.destroySoon();
  }

  #receive(onGreeting: (greeting: Buffer) => void): void {
    const greetingChunks: Buffer[] = [];
    let isGreeting = true;
    const endGreeting = (): void => {
      isGreeting = false;
      onGreeting(withoutPasswordRequest(Buffer.concat(greetingChunks)));
    };

    this.#socket.on("data", (data: Buffer) => {
      this.#scanReceived(data);
      if (isGreeting) {
        greetingChunks.push(data);
        if (this.isIdle) endGreeting();
      } else if (this.listener) {
        this.listener.onData(data);
      } else {
        // The server writes to an unused session only to say that it is ending it.
        this.close();
      }
    });
    this.#socket.on("close", () => {
      if (isGreeting) endGreeting();
      this.listener?.onClose();
    });
  }
}
