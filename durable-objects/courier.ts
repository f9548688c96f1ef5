import { deliverWebhooks } from "../src/changes/rollout/webhooks/courier.ts";
import { TurnTaker } from "./turn-taker.ts";

/** One per project, so that a slow webhook holds no rollout up. */
export class Courier extends TurnTaker<string> {
  protected readonly turn = deliverWebhooks;
}
