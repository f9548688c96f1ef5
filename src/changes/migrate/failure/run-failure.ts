import { positionAt } from "../../../sql/position.ts";
import type { Failure } from "../../../store/schema/rollouts.ts";

/** Ends a run as FAILED. */
export class RunFailure extends Error {
  override readonly name = "RunFailure";
  readonly failure: Failure;

  constructor(failure: Failure) {
    super(describeFailure(failure));
    this.failure = failure;
  }
}

export interface SourceFile {
  path: string;
  text: string;
}

export const failureAt = (file: SourceFile, offset: number, failure: Failure): RunFailure =>
  new RunFailure({ ...failure, path: file.path, ...positionAt(file.text, offset) });

export function describeFailure({ path, line, message, detail, hint }: Failure): string {
  const place = path ? `${path}${line ? `:${line}` : ""}: ` : "";
  return [place + message, detail, hint].filter(Boolean).join("\n");
}
