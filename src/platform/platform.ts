import type { Outcome } from "../errors.ts";
import type { Connect, Endpoint } from "../postgres/connection.ts";
import type { ReleaseDraft } from "../release/numbering.ts";
import type { Parser } from "../sql/parser.ts";
import type { Release } from "../store/releases.ts";

/** All that differs from one runtime to another. */
export interface Platform {
  metadata: Endpoint;
  /** The root of the keys that sign tokens and encrypt stored passwords. */
  secret: string;
  connect: Connect;
  parser(): Promise<Parser>;
  /** The caller's network address, as far as the runtime vouches for it. */
  addressOf(request: Request): string;
  /** A file of the built console, such as `/index.html`. */
  asset(path: string): Promise<Response>;
  /** Hands a draft to the one `TrainQueue` of its project and train. */
  joinTrain(draft: ReleaseDraft): Promise<Outcome<Release>>;
  /** Makes sure that `takeTurn` is called for a database within `delayMs`, even if the process dies first. */
  wakeRunner(databaseId: number, delayMs?: number): Promise<void>;
}
