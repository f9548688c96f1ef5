import { takeTurn } from "../src/changes/rollout/runner/turn.ts";
import { TurnTaker } from "./turn-taker.ts";

/** One per target database. */
export class Rollout extends TurnTaker<number> {
  protected readonly turn = takeTurn;
}
