import type { RoutineEntry } from "../../../postgres/catalog/dictionary/dictionary.ts";
import type { Node } from "../../../sql/parser.ts";
import { split } from "../../../sql/split.ts";
import { CONSTANT, combine, either, type Field, fingerprintOf, rowOf, type Value } from "../model/lineage.ts";
import { type Call, type Scope, storedScope, toSearchPath } from "../model/scope.ts";
import { asType, attributesOf, OID } from "../model/types.ts";
import { evaluate } from "./expression.ts";
import { followPlpgsql } from "./plpgsql.ts";
import { inputsOf, outputsOf } from "./routine-overloads.ts";
import { concreteType } from "./routine-result.ts";
import { analyseSubquery } from "./select.ts";

export const describeRoutine = ({ schema, name }: RoutineEntry): string => `the function ${schema}.${name}`;

/** What a routine of the database's own returns for these inputs. One that calls itself is followed until nothing more flows. */
export function followBody(outer: Scope, routine: RoutineEntry, given: Value[]): Value {
  const { analysis } = outer;
  const inputs = inputsOf(routine).map(({ type }, slot) =>
    asType(analysis, given[slot] ?? CONSTANT, concreteType(analysis, routine, given, type)),
  );
  const enclosing = outer.calls.find((call) => call.routine.oid === routine.oid);
  if (enclosing) {
    enclosing.isRecursive = true;
    enclosing.inputs = enclosing.inputs.map((input, slot) => either(input, inputs[slot] ?? CONSTANT));
    return enclosing.result ?? CONSTANT;
  }

  const call: Call = { routine, inputs };
  const scope = scopeIn(outer, call);
  const fingerprint = (): string => [call.result ?? CONSTANT, ...call.inputs].map(fingerprintOf).join();
  for (;;) {
    const before = fingerprint();
    const result = analysis.nested(() => analyseBody(scope, call));
    call.result = call.result ? either(call.result, result) : result;
    if (!call.isRecursive || fingerprint() === before) return call.result;
  }
}

const settingOf = ({ settings = [] }: RoutineEntry, name: string): string | undefined =>
  settings.find((setting) => setting.toLowerCase().startsWith(`${name}=`))?.slice(name.length + 1);

function scopeIn(outer: Scope, call: Call): Scope {
  const { analysis } = outer;
  const role =
    call.routine.definer ??
    outer.calls.findLast(({ routine }) => routine.definer)?.routine.definer ??
    analysis.session.user;
  // Not the path of a view around the call, but the session's, or that of a routine that has set its own.
  const calls = [...outer.calls, call];
  const setting = calls.map(({ routine }) => settingOf(routine, "search_path")).findLast((path) => path !== undefined);
  const schemas = Array.from(setting?.matchAll(/"((?:[^"]|"")*)"|[^\s,]+/g) ?? [], ([bare, quoted]) =>
    quoted === undefined ? bare.toLowerCase() : quoted.replaceAll('""', '"'),
  );
  const searchPath =
    setting === undefined ? analysis.session.searchPath : toSearchPath(analysis.session, role, schemas);
  return storedScope(outer, { role, calls, searchPath });
}

function analyseBody(scope: Scope, { routine, inputs }: Call): Value {
  const { analysis } = scope;
  if (/^(off|false|no|0)$/i.test(settingOf(routine, "standard_conforming_strings") ?? ""))
    return analysis.unknown(`${describeRoutine(routine)}, which changes how its text is read`);
  if (routine.language === "plpgsql") return followPlpgsql(scope, routine, inputs);
  if (routine.language !== "sql")
    return analysis.unknown(`${describeRoutine(routine)}, which is written in ${routine.language}`);

  const values = new Map(
    inputsOf(routine).flatMap(({ name = "" }, slot) =>
      [name, `$${slot + 1}`].map((key) => [key, inputs[slot]] as const),
    ),
  );
  const variables = { get: (name: string) => values.get(name), labels: [routine.name] };
  const inner = { ...scope, variables, ...(routine.boundBody && { searchPath: ["pg_catalog"] }) };
  let last: Field[] = [];
  for (const node of statementsOf(scope, routine)) {
    if (!node) return analysis.unknown(`${describeRoutine(routine)}, which cannot be parsed`);
    last =
      "ReturnStmt" in node
        ? [{ name: "", value: evaluate(inner, node.ReturnStmt.returnval) }]
        : analyseBodyStatement(inner, routine, node);
  }
  return asReturnValue(scope, routine, last);
}

export function analyseBodyStatement(scope: Scope, routine: RoutineEntry, node: Node): Field[] {
  if ("SelectStmt" in node) return analyseSubquery(scope, node);
  scope.analysis.forbidden.add(`${describeRoutine(routine)}, which does more than read`);
  return [{ name: "", value: scope.analysis.unknown(`${describeRoutine(routine)}, which does more than read`) }];
}

function statementsOf({ analysis }: Scope, { body = "", boundBody }: RoutineEntry): (Node | undefined)[] {
  if (boundBody === undefined)
    return Array.from(split(body), (piece) =>
      "end" in piece ? analysis.parse(body.slice(piece.start, piece.end)) : undefined,
    );
  const flat = (node: Node): Node[] =>
    "List" in node ? (node.List.items ?? []).flatMap(flat) : Object.keys(node).length > 0 ? [node] : [];
  const parsed = analysis.parse(`CREATE FUNCTION f() ${boundBody}`);
  const statements = parsed && "CreateFunctionStmt" in parsed ? parsed.CreateFunctionStmt.sql_body : undefined;
  return statements ? flat(statements) : [undefined];
}

/** The columns of a query, as the routine's result. */
export function asReturnValue({ analysis }: Scope, routine: RoutineEntry, fields: Field[]): Value {
  if (routine.returns === OID.void) return CONSTANT;
  const returnsRow =
    outputsOf(routine).length > 1 || routine.returns === OID.record || attributesOf(analysis, routine.returns);
  const [first, second] = fields;
  // One column that is a row may be the whole result, or its only field.
  if (first && !second && (!returnsRow || first.value.maybeRow))
    return returnsRow && first.value.fields?.length === 1 ? combine([first.value]) : first.value;
  return rowOf(fields.map(({ value }, index) => ({ name: `f${index + 1}`, value })));
}
