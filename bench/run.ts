import { benchExport } from "./export.ts";
import { benchRollout } from "./rollout.ts";
import { benchSpan } from "./span.ts";
import { startStack } from "./stack.ts";

const BENCHMARKS = { rollout: benchRollout, export: benchExport, span: benchSpan };

const stack = await startStack();
try {
  for (const [name, bench] of Object.entries(BENCHMARKS)) {
    if (name.includes(process.argv[2] ?? "")) await bench(stack);
  }
} finally {
  await stack.stop();
}
