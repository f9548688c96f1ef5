import type { ReleaseDraft } from "../changes/release/numbering.ts";
import type { Outcome } from "../lib/errors.ts";
import type { Connect, Endpoint, SharedConnection } from "../postgres/connection.ts";
import type { Parser } from "../sql/parser.ts";
import type { Release } from "../store/releases.ts";

/** All that differs from one runtime to another. */
export interface Platform {
  metadata: Endpoint;
  /** The root of the keys that sign tokens and encrypt stored passwords. */
  secret: string;
  connect: Connect;
  connectMetadata(): Promise<SharedConnection>;
  /** Whether `connect` can trust an authority that an endpoint names. */
  takesPrivateCa: boolean;
  parser(): Promise<Parser>;
  /** The caller's network address, as far as the runtime vouches for it. */
  addressOf(request: Request): string;
  /** A file of the built console, such as `/index.html`. */
  asset(path: string): Promise<Response>;
  /** Hands a draft to the one `TrainQueue` of its project and train. */
  joinTrain(draft: ReleaseDraft): Promise<Outcome<Release>>;
  /** Makes sure that `takeTurn` is called for a database within `delayMs`, or after a crash when the server is back. */
  wakeRunner(databaseId: number, delayMs?: number): Promise<void>;
  /** The same for `deliverNews`, and a project's webhooks. */
  wakeCourier(projectId: string): Promise<void>;
}

/** What a turn of background work asks for. `setbacks` counts the turns in a row that got nowhere, for the next one. */
export interface NextTurn {
  /** Infinite when there is nothing left to do. */
  delayMs: number;
  setbacks: number;
}

/** It never throws, may be cut off anywhere, and may run twice at once. */
export type Turn<Key> = (platform: Platform, key: Key, setbacks: number) => Promise<NextTurn>;
