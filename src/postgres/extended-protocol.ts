import type pg from "pg";
import type { FetchOptions, FieldDescription } from "./connection.ts";

/** The extended protocol takes exactly one statement, and can stop after a number of rows. */
interface Wire {
  parse(message: { text: string }): void;
  bind(message: object): void;
  describe(message: { type: "S" }): void;
  execute(message: { rows: number }): void;
  sync(): void;
  stream: {
    on(event: "data", listener: (chunk: Uint8Array) => void): void;
    removeListener(event: "data", listener: (chunk: Uint8Array) => void): void;
  };
}

/** Sends a node-postgres Submittable, which must have a handler for every message. */
function submit(client: pg.Client, send: (wire: Wire) => void, handlers: object): Promise<void> {
  return new Promise((resolve, reject) => {
    const ignore = (): void => {};
    const submittable = {
      submit(wire: unknown) {
        send(wire as Wire);
        (wire as Wire).sync();
      },
      handleRowDescription: ignore,
      handleDataRow: ignore,
      handlePortalSuspended: ignore,
      handleCommandComplete: ignore,
      handleEmptyQuery: ignore,
      handleReadyForQuery: () => resolve(),
      handleError: reject,
      ...handlers,
    };
    client.query(submittable);
  });
}

export async function describe(client: pg.Client, text: string): Promise<FieldDescription[]> {
  let described: FieldDescription[] = [];
  const send = (wire: Wire): void => {
    wire.parse({ text });
    wire.describe({ type: "S" });
  };
  await submit(client, send, {
    handleRowDescription({ fields }: { fields: FieldDescription[] }) {
      described = fields;
    },
  });
  return described;
}

/** It calls `dropConnection` when a row is too large or no more are wanted, as the server cannot be stopped otherwise. */
export async function fetchRows(
  client: pg.Client,
  text: string,
  options: FetchOptions,
  dropConnection: () => void,
): Promise<void> {
  const { stream } = (client as unknown as { connection: Wire }).connection;
  let unparsedBytes = 0;
  let wantsMore = true;
  const stop = (): void => {
    if (wantsMore) dropConnection();
    wantsMore = false;
  };
  // The driver would gather a row of any size in memory.
  const onData = (chunk: Uint8Array): void => {
    unparsedBytes += chunk.length;
    if (unparsedBytes > options.maxRowBytes) stop();
  };
  const onNotice = ({ severity = "NOTICE", message = "" }: { severity?: string; message?: string }): void => {
    unparsedBytes = 0;
    options.onNotice({ level: severity, content: message });
  };
  const send = (wire: Wire): void => {
    wire.parse({ text });
    wire.bind({});
    wire.execute({ rows: options.maxRows });
  };
  stream.on("data", onData);
  client.on("notice", onNotice);
  try {
    await submit(client, send, {
      handleDataRow({ fields }: { fields: (string | null)[] }) {
        unparsedBytes = 0;
        if (wantsMore && !options.onRow(fields)) stop();
      },
    });
  } finally {
    stream.removeListener("data", onData);
    client.removeListener("notice", onNotice);
  }
}
