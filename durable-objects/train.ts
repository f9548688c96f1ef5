import { DurableObject } from "cloudflare:workers";
import type { ReleaseDraft } from "../src/changes/release/numbering.ts";
import { TrainQueue } from "../src/changes/release/train-queue.ts";
import type { Outcome } from "../src/lib/errors.ts";
import { cloudflarePlatform, type Env } from "../src/platform/cloudflare/platform.ts";
import type { Release } from "../src/store/releases.ts";

/** One per project and train. It stores nothing: the last iteration is read from Postgres each time. */
export class Train extends DurableObject<Env> {
  readonly #queue = new TrainQueue(cloudflarePlatform(this.env));

  join(draft: ReleaseDraft): Promise<Outcome<Release>> {
    return this.#queue.join(draft);
  }
}
