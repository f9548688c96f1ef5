import { DurableObject } from "cloudflare:workers";
import type { Outcome } from "../src/errors.ts";
import { cloudflarePlatform, type Env } from "../src/platform/cloudflare/platform.ts";
import type { ReleaseDraft } from "../src/release/numbering.ts";
import { TrainQueue } from "../src/release/train-queue.ts";
import type { Release } from "../src/store/releases.ts";

/** One per project and train. It stores nothing: the last iteration is read from Postgres each time. */
export class Train extends DurableObject<Env> {
  readonly #queue = new TrainQueue(cloudflarePlatform(this.env));

  join(draft: ReleaseDraft): Promise<Outcome<Release>> {
    return this.#queue.join(draft);
  }
}
