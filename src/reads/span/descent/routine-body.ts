import type { RoutineEntry } from "../../../postgres/catalog/dictionary/dictionary.ts";
import type { Node } from "../../../sql/parser.ts";
import { split } from "../../../sql/split.ts";
import { CONSTANT, combine, either, type Field, fingerprintOf, rowOf, type Value } from "../model/lineage.ts";
import { type Call, type Scope, storedScope, toSearchPath, type Variables } from "../model/scope.ts";
import { asType, attributesOf, OID } from "../model/types.ts";
import { evaluate } from "./expression.ts";
import { followPlpgsql } from "./plpgsql.ts";
import { inputsOf, outputsOf } from "./routine-overloads.ts";
import { concreteType } from "./routine-result.ts";
import { analyseSubquery } from "./select.ts";

export const describeRoutine = ({ schema, name }: RoutineEntry): string => `the function ${schema}.${name}`;

/** What a user-defined routine returns for these inputs. A recursive one is analysed until it gains no origins. */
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

/** Role and search path come from the innermost routine that sets them, or else the session. Views do not affect them. */
function scopeIn(outer: Scope, call: Call): Scope {
  const { session } = outer.analysis;
  const calls = [...outer.calls, call];
  const role = calls.findLast(({ routine }) => routine.definer)?.routine.definer ?? session.user;
  const setting = calls.map(({ routine }) => settingOf(routine, "search_path")).findLast((path) => path !== undefined);
  const searchPath = setting === undefined ? session.searchPath : toSearchPath(session, role, parseSchemaList(setting));
  return storedScope(outer, { role, calls, searchPath });
}

function parseSchemaList(setting: string): string[] {
  return Array.from(setting.matchAll(/"((?:[^"]|"")*)"|[^\s,]+/g), ([bare, quoted]) =>
    quoted === undefined ? bare.toLowerCase() : quoted.replaceAll('""', '"'),
  );
}

/** A SQL function's parameters go by their names and by their numbers. */
function sqlParameters(routine: RoutineEntry, inputs: Value[]): Variables {
  const values = new Map<string, Value | undefined>();
  for (const [slot, { name = "" }] of inputsOf(routine).entries()) {
    values.set(name, inputs[slot]);
    values.set(`$${slot + 1}`, inputs[slot]);
  }
  return { get: (name) => values.get(name), labels: [routine.name] };
}

function analyseBody(scope: Scope, { routine, inputs }: Call): Value {
  const { analysis } = scope;
  if (/^(off|false|no|0)$/i.test(settingOf(routine, "standard_conforming_strings") ?? ""))
    return analysis.unknown(`${describeRoutine(routine)}, which changes how its text is read`);
  if (routine.language === "plpgsql") return followPlpgsql(scope, routine, inputs);
  if (routine.language !== "sql")
    return analysis.unknown(`${describeRoutine(routine)}, which is written in ${routine.language}`);

  const searchPath = routine.boundBody ? ["pg_catalog"] : scope.searchPath;
  const inner = { ...scope, searchPath, variables: sqlParameters(routine, inputs) };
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
  const problem = `${describeRoutine(routine)}, which does more than read`;
  scope.analysis.forbidden.add(problem);
  return [{ name: "", value: scope.analysis.unknown(problem) }];
}

/** BEGIN ATOMIC parses as nested lists, in which an empty body is an empty node. */
function flattenLists(node: Node): Node[] {
  if ("List" in node) return (node.List.items ?? []).flatMap(flattenLists);
  return Object.keys(node).length > 0 ? [node] : [];
}

/** A statement that cannot be parsed is undefined. */
function statementsOf({ analysis }: Scope, { body = "", boundBody }: RoutineEntry): (Node | undefined)[] {
  if (boundBody === undefined)
    return Array.from(split(body), (piece) =>
      "end" in piece ? analysis.parse(body.slice(piece.start, piece.end)) : undefined,
    );
  const parsed = analysis.parse(`CREATE FUNCTION f() ${boundBody}`);
  const statements = parsed && "CreateFunctionStmt" in parsed ? parsed.CreateFunctionStmt.sql_body : undefined;
  return statements ? flattenLists(statements) : [undefined];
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
