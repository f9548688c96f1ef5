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
import { kindAndBody, type Tree, typeNamed } from "./plpgsql-source.ts";
import { fieldOf } from "./references.ts";
import { concreteType } from "./routine-result.ts";

/**
 * A PL/pgSQL routine's variables, by the numbers of its tree. Each holds all that is ever assigned to it, in whatever
 * order, and a name stands for every variable that has it.
 */
export class ProceduralVariables implements Variables {
  readonly labels: string[];
  readonly #scope: Scope;
  readonly #datums: [kind: string, body: Tree][];
  readonly #types: (number | undefined)[];
  readonly #values: (Value | undefined)[] = [];
  readonly #numbers = new Map<string, number[]>();

  constructor(scope: Scope, routine: RoutineEntry, tree: Tree, inputs: Value[]) {
    const parameters = routine.parameters ?? [];
    const name = (text: string | undefined, number = 0): unknown =>
      text && this.#numbers.set(text, [...(this.#numbers.get(text) ?? []), number]);
    this.labels = [
      routine.name,
      ...[...properties(tree)].flatMap(([key, value]) => (key === "label" ? String(value) : [])),
    ];
    this.#scope = scope;
    this.#datums = (tree.datums ?? []).map(kindAndBody);
    this.#types = this.#datums.map(([kind, { refname, datatype }], number) => {
      const parameter = parameters[number];
      if (kind === "var" || kind === "rec") name(refname, number);
      if (!parameter) return typeNamed(scope, datatype?.PLpgSQL_type?.typname);
      name(`$${number + 1}`, number);
      return concreteType(scope.analysis, routine, inputs, parameter.type);
    });
    for (const [, alias] of (tree.aliases ?? []).map(kindAndBody)) name(alias.name, alias.varno);
    const given = inputs.values();
    for (const [number, { mode }] of parameters.entries())
      if (mode !== "o" && mode !== "t") this.#values[number] = given.next().value;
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
      const row = this.read(recparentno);
      const fields = fieldsOf(this.#scope.analysis, row)?.map((field) =>
        field.name === fieldname || field.alias === fieldname
          ? { ...field, value: withOrigins(converted(field.value), value.origins) }
          : field,
      );
      const hasField = fields?.some(({ name }) => name === fieldname);
      this.write(recparentno, fields && hasField ? rowOf(fields) : combine([row, value]));
    } else {
      const [known, added] = [this.#values[at], this.#typed(at, value)];
      this.#values[at] = known ? either(known, added) : added;
    }
  }

  /** INTO a record, or a list of variables. */
  writeRow(target: Tree | undefined, fields: Field[]): void {
    const [kind, body] = kindAndBody(target ?? {});
    if (kind === "rec") this.write(body.dno, rowOf(fields));
    for (const [index, { varno }] of kind === "row" ? body.fields.entries() : [])
      this.write(varno, fields[index]?.value ?? CONSTANT);
  }

  /** FOREACH, into one variable or a list of them. */
  writeEach(number: number | undefined, value: Value): void {
    const [kind, { fields = [] } = {}] = this.#datums[number ?? 0] ?? [];
    for (const { varno } of kind === "row" ? fields : [{ varno: number }]) this.write(varno, value);
  }

  isAssigned(number: number): boolean {
    return this.#values[number] !== undefined;
  }

  /** Every variable of that name, such as SQLERRM, which each block has its own of. */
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
