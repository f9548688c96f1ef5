import { logError, setLogLevel } from "../../lib/log.ts";
import { RUNTIME } from "../standalone/listen.ts";
import { startStandalone } from "../standalone/server.ts";
import { CONSOLE_DIRECTORY } from "./files.ts";
import { type ServeOptions, serve } from "./serve.ts";

export interface StandaloneServeOptions extends ServeOptions {
  externalUrl?: string;
  addressHeader?: string;
}

/** `railyard serve`, which loads this as a bundle of its own. */
export function serveStandalone({ externalUrl, addressHeader, ...options }: StandaloneServeOptions): Promise<void> {
  // The runtime would print the error's message, which can hold a secret or a row.
  process.on("unhandledRejection", (error) => logError("unhandled rejection", error));
  process.on("uncaughtException", (error) => {
    logError("crashed", error);
    process.exit(1);
  });
  return serve(
    {
      name: RUNTIME,
      start({ hostname, port, connect, settings: { metadata, secret, logLevel } }) {
        setLogLevel(logLevel);
        return startStandalone({
          hostname,
          port,
          connect,
          metadata,
          secret,
          externalUrl,
          addressHeader,
          assets: CONSOLE_DIRECTORY,
        });
      },
    },
    options,
  );
}
