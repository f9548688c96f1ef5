import type { Statement } from "../../../sql/split.ts";
import { PLAIN, type StatementKind } from "./classify.ts";

export type ScriptStatement = Omit<Statement, "kind" | "keyword"> & { kind: StatementKind };

/** About how much memory a statement or a step takes as an object. */
export const OBJECT_BYTES = 150;

/** A file's statements. A dump can have a million plain ones, so of those only the bounds are kept, in 8 bytes. */
export class Statements implements Iterable<ScriptStatement> {
  length = 0;
  #bounds = new Uint32Array(2);
  readonly #unusual = new Map<number, ScriptStatement>();

  push(statement: ScriptStatement): void {
    const { start, end, kind, rows, unterminated } = statement;
    if (this.#bounds.length === 2 * this.length) {
      const before = this.#bounds;
      this.#bounds = new Uint32Array(2 * before.length);
      this.#bounds.set(before);
    }
    this.#bounds.set([start, end], 2 * this.length);
    if (kind !== PLAIN || rows || unterminated) this.#unusual.set(this.length, statement);
    this.length++;
  }

  /** About how much memory the list takes. */
  get bytes(): number {
    return this.#bounds.byteLength + this.#unusual.size * OBJECT_BYTES;
  }

  get(index: number): ScriptStatement | undefined {
    if (!(index >= 0 && index < this.length)) return undefined;
    const start = this.#bounds[2 * index] as number;
    const end = this.#bounds[2 * index + 1] as number;
    return this.#unusual.get(index) ?? { start, end, kind: PLAIN };
  }

  *between(first: number, next: number): Generator<ScriptStatement> {
    for (let index = first; index < Math.min(next, this.length); index++) yield this.get(index) as ScriptStatement;
  }

  [Symbol.iterator](): Iterator<ScriptStatement> {
    return this.between(0, this.length);
  }
}
