import assert from "node:assert";
import pMap from "p-map";
import { type Contender, compare, simpleContender } from "./measure.ts";
import { freshId, PROJECT, type Stack } from "./stack.ts";

/** Makes `count` releases on a new train, with `concurrency` calls under way, and fails if their numbers have a gap. */
export const releaseContender = ({ call }: Stack, name: string, count: number, concurrency: number): Contender =>
  simpleContender(name, async () => {
    const train = `${freshId("train")}-`;
    const numbers = Array.from({ length: count }, (_, n) => n);
    const createRelease = (n: number) =>
      call("ReleaseService/CreateRelease", {
        parent: PROJECT,
        train,
        release: { files: [{ path: "1.sql", version: "1", statement: btoa(`SELECT '${train}${n}'`) }] },
      });
    const releases = await pMap(numbers, createRelease, { concurrency });
    assert.deepEqual(
      releases.map(({ iteration }) => iteration).sort((a, b) => a - b),
      numbers,
    );
  });

export async function benchReleases(stack: Stack): Promise<void> {
  const single = releaseContender(stack, "one by one", 200, 1);
  const together = releaseContender(stack, "all at once", 200, 200);
  await compare("200 releases on one train, with no gap", {
    rounds: 5,
    contenders: [single, together],
    goals: [{ subject: together, peer: single, atMost: 1 }],
  });
}
