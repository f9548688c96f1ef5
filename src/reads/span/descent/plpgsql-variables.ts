import { addTo } from "../../../lib/collections.ts";
import type { RoutineEntry } from "../../../postgres/catalog/dictionary/dictionary.ts";
import { properties } from "../../../sql/parser.ts";
import {
  CONSTANT,
  combine,
  converted,
  either,
  type Field,
  fingerprintOf,
  rowOf,
  type Value,
  withOrigins,
} from "../model/lineage.ts";
import type { Scope, Variables } from "../model/scope.ts";
import { asColumns, asType, attributesOf, fieldsOf, OID } from "../model/types.ts";
import { bodyOf, kindAndBody, type Tree, typeNamed } from "./plpgsql-source.ts";
import { fieldOf } from "./references.ts";
import { concreteType } from "./routine-result.ts";

const labelsIn = (tree: Tree): string[] =>
  [...properties(tree)].filter(([key]) => key === "label").map(([, label]) => String(label));

/**
 * A PL/pgSQL routine's variables, by the numbers of its tree. Each holds all that is ever assigned to it, in whatever
 * order, and a name stands for every variable that has it.
 */
export class ProceduralVariables implements Variables {
  readonly labels: string[];
  readonly #scope: Scope;
  readonly #datums: [kind: string, body: Tree][];
  readonly #types: (number | undefined)[] = [];
  readonly #values: (Value | undefined)[] = [];
  readonly #numbers = new Map<string, number[]>();

  constructor(scope: Scope, routine: RoutineEntry, tree: Tree, inputs: Value[]) {
    const parameters = routine.parameters ?? [];
    this.labels = [routine.name, ...labelsIn(tree)];
    this.#scope = scope;
    this.#datums = (tree.datums ?? []).map(kindAndBody);
    for (const [number, [kind, { refname, datatype }]] of this.#datums.entries()) {
      if (kind === "var" || kind === "rec") this.#addName(refname, number);
      const parameter = parameters[number];
      if (parameter) {
        this.#addName(`$${number + 1}`, number);
        this.#types.push(concreteType(scope.analysis, routine, inputs, parameter.type));
      } else {
        this.#types.push(typeNamed(scope, datatype?.PLpgSQL_type?.typname));
      }
    }
    for (const { name, varno } of (tree.aliases ?? []).map(bodyOf)) this.#addName(name, varno);
    const given = inputs.values();
    for (const [number, { mode }] of parameters.entries()) {
      const isInput = mode !== "o" && mode !== "t";
      if (isInput) this.#values[number] = given.next().value;
    }
  }

  #addName(name: string | undefined, number = 0): void {
    if (name) addTo(this.#numbers, name, number);
  }

  get fingerprint(): string {
    return this.#values.map((value) => value && fingerprintOf(value)).join();
  }

  get(name: string): Value | undefined {
    return this.#numbers
      .get(name)
      ?.map((number) => this.read(number))
      .reduce(either);
  }

  read(number = 0): Value {
    const [kind, { fields = [], fieldname, recparentno } = {}] = this.#datums[number] ?? [];
    if (kind === "row")
      return rowOf(
        fields.map(({ varno }: Tree, index: number) => ({ name: `f${index + 1}`, value: this.read(varno) })),
      );
    if (kind !== "recfield") return this.#values[number] ?? this.#typed(number, { ...CONSTANT, maybeRow: true });
    const row = this.read(recparentno);
    return fieldOf(this.#scope, row, fieldname) ?? combine([row]);
  }

  write(number: number | undefined, value: Value): void {
    const at = number ?? 0;
    const [kind, { fieldname, recparentno = 0 } = {}] = this.#datums[at] ?? [];
    if (kind === "recfield") {
      this.#writeField(recparentno, fieldname, value);
      return;
    }
    const known = this.#values[at];
    const added = this.#typed(at, value);
    this.#values[at] = known ? either(known, added) : added;
  }

  #writeField(record: number, fieldName: string, value: Value): void {
    const row = this.read(record);
    const fields = fieldsOf(this.#scope.analysis, row)?.map((field) => {
      const isTarget = field.name === fieldName || field.alias === fieldName;
      return isTarget ? { ...field, value: withOrigins(converted(field.value), value.origins) } : field;
    });
    const hasField = fields?.some(({ name }) => name === fieldName);
    this.write(record, fields && hasField ? rowOf(fields) : combine([row, value]));
  }

  /** INTO a record, or a list of variables. */
  writeRow(target: Tree | undefined, fields: Field[]): void {
    const [kind, body] = kindAndBody(target ?? {});
    if (kind === "rec") this.write(body.dno, rowOf(fields));
    if (kind !== "row") return;
    for (const [index, { varno }] of body.fields.entries()) this.write(varno, fields[index]?.value ?? CONSTANT);
  }

  /** FOREACH, into one variable or a list of them. */
  writeEach(number: number | undefined, value: Value): void {
    const [kind, { fields = [] } = {}] = this.#datums[number ?? 0] ?? [];
    const targets = kind === "row" ? fields.map(({ varno }: Tree) => varno) : [number];
    for (const target of targets) this.write(target, value);
  }

  isAssigned(number: number): boolean {
    return this.#values[number] !== undefined;
  }

  /** Writes to every variable of that name. Each exception block has its own SQLERRM, for example. */
  writeNamed(name: string, value: Value): void {
    for (const number of this.#numbers.get(name) ?? []) this.write(number, value);
  }

  #typed(number: number, value: Value): Value {
    const { analysis } = this.#scope;
    const type = this.#types[number];
    const attributes = attributesOf(analysis, type);
    if (attributes) return rowOf(asColumns(analysis, value, attributes), type);
    // A type that is not known may give the fields other names.
    return type === undefined && this.#datums[number]?.[1].datatype
      ? combine([value])
      : asType(analysis, value, type ?? OID.record);
  }
}
