import { DurableObject } from "cloudflare:workers";
import { TrainQueue } from "../src/changes/release/train-queue.ts";
import type { SerializedResult } from "../src/lib/errors.ts";
import { cloudflarePlatform, type Env, type TrainObject } from "../src/platform/cloudflare/platform.ts";
import type { Release, ReleaseDraft } from "../src/store/releases.ts";

/** One per project and train. It stores nothing: the last iteration is read from Postgres each time. */
export class Train extends DurableObject<Env> implements TrainObject {
  readonly #queue = new TrainQueue(cloudflarePlatform(this.env));

  join(draft: ReleaseDraft): Promise<SerializedResult<Release>> {
    return this.#queue.join(draft);
  }
}
