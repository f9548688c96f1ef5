import type { FuncCall } from "libpg-query";
import type { OperatorEntry, RoutineEntry } from "../../../postgres/catalog/dictionary/dictionary.ts";
import { type Node, strings } from "../../../sql/parser.ts";
import { isPureCompiled, isReadableSetting, kindOfBuiltIn } from "../model/built-ins.ts";
import { CONSTANT, combine, either, STATISTIC, type Value, withOrigins } from "../model/lineage.ts";
import { type Scope, siteAt, storedScope, visibleEntries } from "../model/scope.ts";
import { findType, OID } from "../model/types.ts";
import { castTo } from "./casts.ts";
import { evaluate, evaluateAll, evaluatePredicates, evaluateWindow, recordComputation } from "./expression.ts";
import { fieldOf } from "./references.ts";
import { followBody } from "./routine-body.ts";
import {
  type Argument,
  type Candidate,
  inputsOf,
  mayAccept,
  narrowCandidates,
  outputsOf,
  toCandidate,
} from "./routine-overloads.ts";
import { asResult } from "./routine-result.ts";
import { storedExpressions } from "./select.ts";

export interface CallResult {
  value: Value;
  /** The name of its one OUT parameter. */
  outputName?: string;
  /** It is no aggregate or window function, and gives no set. */
  isOrdinary?: boolean;
  isBuiltIn?: boolean;
}

export function resolveCall(scope: Scope, call: FuncCall): CallResult {
  const { funcname, args = [], agg_order = [], agg_within_group, agg_filter, over, func_variadic, location = 0 } = call;
  const names = strings(funcname);
  const given: Argument[] = args.map((node) =>
    "NamedArgExpr" in node
      ? { name: node.NamedArgExpr.name, value: evaluate(scope, node.NamedArgExpr.arg) }
      : { value: evaluate(scope, node) },
  );
  // WITHIN GROUP names what is aggregated.
  if (agg_within_group) given.push(...evaluateAll(scope, agg_order).map((value) => ({ value })));
  evaluatePredicates(scope, agg_within_group ? [agg_filter] : [agg_filter, ...agg_order]);
  evaluateWindow(scope, over);

  const operands = given.map(({ value }) => value);
  const called: CallResult | undefined = readsHarmlessSetting(scope, names, args)
    ? { value: { ...combine(operands), type: OID.text } }
    : callByName(scope, names, given, !func_variadic);
  const value =
    callOrField(scope, names, operands, called) ??
    scope.analysis.unknown(`the function ${names.join(".")}, which does not exist with these arguments`);

  const result = recordComputation(scope, operands, value);
  // The database's own function may fetch a masked value by itself, so the whole call can be replaced by NULL.
  const site = called?.isOrdinary && !called.isBuiltIn ? siteAt(scope, location, "brackets") : undefined;
  return { ...called, value: site ? { ...result, site } : result };
}

/** `f(x)` may also be the field `x.f`. Where either reading could be PostgreSQL's, both count. */
function callOrField(
  scope: Scope,
  names: string[],
  operands: Value[],
  called: CallResult | undefined,
): Value | undefined {
  const [operand] = operands;
  if (!operand || operands.length !== 1 || names.length !== 1) return called?.value;
  const field = fieldOf(scope, operand, names[0] ?? "");
  if (!field || !called) return called?.value ?? field;
  const isAmbiguous = operand.fields !== undefined || !called.isBuiltIn;
  return isAmbiguous ? either(called.value, field) : called.value;
}

/** The database's own views and policies may also read the settings that its application defines. */
function readsHarmlessSetting(scope: Scope, names: string[], [first]: Node[]): boolean {
  const setting = first && "TypeCast" in first ? first.TypeCast.arg : first;
  const name = setting && "A_Const" in setting ? setting.A_Const.sval?.sval : undefined;
  if (names.at(-1) !== "current_setting" || name === undefined) return false;
  const routines = visibleEntries(scope, scope.analysis.dictionary.find("routine", "current_setting"), names.at(-2));
  return (
    routines.every(({ builtIn }) => builtIn) &&
    (isReadableSetting(name) || (scope.author !== "caller" && name.includes(".")))
  );
}

/** Undefined if the name is neither a function that takes these arguments nor a type. */
export function callByName(scope: Scope, names: string[], given: Argument[], spread = true): CallResult | undefined {
  const { analysis } = scope;
  const values = given.map(({ value }) => value);
  const possible = visibleEntries(scope, analysis.dictionary.find("routine", names.at(-1) ?? ""), names.at(-2))
    .filter(({ kind }) => kind !== "p")
    .map((routine) => toCandidate(analysis, routine, given, spread))
    .filter((candidate) => candidate !== undefined);
  const candidates = narrowCandidates(analysis, possible, values);
  const results = candidates.map((candidate) => invoke(scope, candidate, values));
  // A type's name can be called, as a cast.
  const type = values.length === 1 ? findType(scope, names) : undefined;
  if (type && type.kind !== "c") results.push(castTo(scope, combine(values), type.oid));
  if (results.length === 0) return undefined;

  const routines = candidates.map(({ routine }) => routine);
  if (routines.some(({ returnsSet }) => returnsSet)) analysis.addPredicates(combine(values).origins);
  return {
    value: results.reduce(either),
    outputName: commonOutputName(routines),
    isOrdinary: routines.every(({ kind, returnsSet }) => kind === "f" && !returnsSet),
    isBuiltIn: routines.every(({ builtIn }) => builtIn),
  };
}

function commonOutputName(routines: RoutineEntry[]): string | undefined {
  const names = routines.map(outputsOf).map((outputs) => (outputs.length === 1 ? outputs[0]?.name : undefined));
  return names.every((name) => name === names[0]) ? names[0] : undefined;
}

function invoke(scope: Scope, { routine, slots }: Pick<Candidate, "routine" | "slots">, values: Value[]): Value {
  const { analysis } = scope;
  const declared = inputsOf(routine);
  const isFilled = routine.builtIn || declared.every((_, slot) => slots.includes(slot));
  const defaults = isFilled ? [] : storedExpressions(storedScope(scope), routine.defaults?.list ?? "");
  const inputs = declared.map(({ mode }, slot) => {
    const own = values.filter((_, index) => slots[index] === slot);
    const passed = mode === "v" && own.length > 0 ? combine(own) : own[0];
    // The defaults belong to the last inputs, so they are counted from the end.
    return passed ?? defaults.at(slot - declared.length) ?? CONSTANT;
  });
  const result = asResult(analysis, routine, inputs, computedValue(scope, routine, inputs));
  // A STRICT function gives NULL for NULL, even for an argument that it does not use.
  return routine.strict && !isPureCompiled(routine)
    ? withOrigins(result, analysis.implied(combine(inputs).origins))
    : result;
}

function computedValue(scope: Scope, routine: RoutineEntry, inputs: Value[]): Value {
  const { analysis } = scope;
  const all = combine(inputs);
  if (routine.parts) {
    // The state passes through each function any number of times, so it may hold whatever any of them adds.
    const step = (state: Value): Value =>
      combine([state, ...(routine.parts ?? []).map((part) => callByReference(scope, part, state))]);
    return step(step(all));
  }
  if (!routine.builtIn) return isPureCompiled(routine) ? all : followBody(scope, routine, inputs);
  const kind = kindOfBuiltIn(routine);
  if (kind === "runsSql") return analysis.unknown(`the function ${routine.name}, which runs SQL from text`);
  if (kind === "forbidden")
    analysis.forbidden.add(`the function ${routine.name}, which writes, or reaches files, settings or other sessions`);
  return kind === "statistic" ? withOrigins(all, new Set([STATISTIC])) : all;
}

type Reference = OperatorEntry["routine"];

const routineOf = ({ analysis }: Scope, { name, oid }: Reference): RoutineEntry | undefined =>
  analysis.dictionary.find("routine", name).find((routine) => routine.oid === oid);

/** Calls the function behind an operator, a cast or an aggregate. One value stands for all of its inputs. */
export function callByReference(scope: Scope, reference: Reference, given: Value | Value[]): Value {
  const routine = routineOf(scope, reference);
  if (!routine) return scope.analysis.unknown(`the function ${reference.name}`);
  const slots = inputsOf(routine).map((_, slot) => slot);
  return invoke(scope, { routine, slots }, Array.isArray(given) ? given : slots.map(() => given));
}

/** Built-in operators only compute. Every operator of the database's own that the name could mean is followed. */
export function applyOperator(scope: Scope, names: string[], operands: Value[]): Value {
  const { analysis } = scope;
  const named = analysis.dictionary.find("operator", names.at(-1) ?? "");
  if (named.length === 0) return combine(operands);
  const defined = visibleEntries(scope, named, names.at(-2)).filter(
    ({ operands: types }) =>
      types.length === operands.length && operands.every((value, index) => mayAccept(analysis, types[index], value)),
  );
  const results = defined.map(({ routine }) => callByReference(scope, routine, operands));
  return combine([...operands, ...results]);
}
