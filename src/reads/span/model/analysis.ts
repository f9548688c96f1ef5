import { getOrCreate } from "../../../lib/collections.ts";
import { invalid } from "../../../lib/errors.ts";
import { LIMITS } from "../../../lib/limits.ts";
import type { Dictionary, RelationEntry, SessionFacts } from "../../../postgres/catalog/dictionary/dictionary.ts";
import type { Node, Parsed, Parser } from "../../../sql/parser.ts";
import {
  type Field,
  isSource,
  type Origin,
  type Origins,
  type Source,
  UNKNOWN_VALUE,
  union,
  type Value,
} from "./lineage.ts";

export interface SpanContext {
  dictionary: Dictionary;
  session: SessionFacts;
  parser: Parser;
}

/** A place where the caller's own text computes `result` from `operand`. That may fail, or be slow, for some values. */
export interface Computation {
  operand: Value;
  result: Value;
}

/** Views and routines can call each other so often that following them would never end. */
const MAX_STEPS = 1_000_000;

/** Collects what is found out about one statement, apart from its result. `Span` describes the public fields. */
export class Analysis {
  readonly dictionary: Dictionary;
  readonly session: SessionFacts;
  readonly parser: Parser;
  /** Every relation that is read, with whether the statement itself names it. */
  readonly relations = new Map<RelationEntry, boolean>();
  predicates = new Set<Origin>();
  readonly computations: Computation[] = [];
  touched = new Set<Origin>();
  missing = new Set<string>();
  unsupported = new Set<string>();
  forbidden = new Set<string>();
  readonly #shownSources = new Map<RelationEntry, Map<string, Source>>();
  readonly #impliedSources = new Map<RelationEntry, Map<string, Source>>();
  readonly #views = new Map<string, Field[]>();
  readonly #trees = new Map<string, Parsed>();
  readonly #bodies = new Map<string, unknown>();
  readonly #inProgress = new Set<unknown>();
  #depth = 0;
  #steps = 0;

  constructor({ dictionary, session, parser }: SpanContext) {
    this.dictionary = dictionary;
    this.session = session;
    this.parser = parser;
  }

  /** The same object for the same column, so that sets of them need no keys. */
  source(relation: RelationEntry, column: string, implied = false): Source {
    const columns = getOrCreate(
      implied ? this.#impliedSources : this.#shownSources,
      relation,
      () => new Map<string, Source>(),
    );
    return getOrCreate(columns, column, () => ({ relation, column, implied }));
  }

  implied(origins: Origins): Origins {
    return new Set(
      Array.from(origins, (origin) => (isSource(origin) ? this.source(origin.relation, origin.column, true) : origin)),
    );
  }

  addPredicates(origins: Origins): void {
    for (const origin of origins) this.predicates.add(origin);
  }

  touch(value: Value): Value {
    // Copying 16 origins counts as one step.
    this.#spend(value.origins.size >> 4);
    for (const origin of value.origins) this.touched.add(origin);
    return value;
  }

  notFound(what: string): Value {
    this.missing.add(`${what} does not exist`);
    return UNKNOWN_VALUE;
  }

  unknown(why: string): Value {
    this.unsupported.add(why);
    return UNKNOWN_VALUE;
  }

  /** Parses text that the database holds, such as a view's query. Each text is parsed once. */
  parse(text: string): Node | undefined {
    const parsed = getOrCreate(this.#trees, text, this.parser.statement);
    return "node" in parsed ? parsed.node : undefined;
  }

  procedural(text: string): unknown {
    return getOrCreate(this.#bodies, text, this.parser.procedural);
  }

  view(key: string, analyse: () => Field[]): Field[] {
    return getOrCreate(this.#views, key, analyse);
  }

  /**
   * Analyses something that must not count for or against this query, such as a generated column's expression. Its
   * predicates are returned among its origins, and its other findings are dropped.
   */
  inIsolation(work: () => Origins): Origins {
    const { touched, predicates, missing, unsupported, forbidden } = this;
    this.touched = new Set();
    this.predicates = new Set();
    this.missing = new Set();
    this.unsupported = new Set();
    this.forbidden = new Set();
    const origins = union([work(), this.predicates]);
    Object.assign(this, { touched, predicates, missing, unsupported, forbidden });
    return origins;
  }

  /** Gives undefined if `subject` is being worked on already, further out. */
  unlessRecursive<T>(subject: unknown, work: () => T): T | undefined {
    if (this.#inProgress.has(subject)) return undefined;
    this.#inProgress.add(subject);
    const result = this.nested(work);
    this.#inProgress.delete(subject);
    return result;
  }

  nested<T>(work: () => T): T {
    this.#depth++;
    if (this.#depth > LIMITS.queryDepth) throw tooDeep();
    this.#spend(1);
    const result = work();
    this.#depth--;
    return result;
  }

  #spend(steps: number): void {
    this.#steps += steps;
    if (this.#steps > MAX_STEPS)
      throw invalid("The query, with the views and functions that it uses, is too complex to analyse. Split it.");
  }
}

export const tooDeep = (): Error =>
  invalid(`The query is nested more than ${LIMITS.queryDepth} levels deep, counting views and functions. Flatten it.`);
