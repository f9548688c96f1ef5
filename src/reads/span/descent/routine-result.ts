import type { RoutineEntry } from "../../../postgres/catalog/dictionary/dictionary.ts";
import type { Analysis } from "../model/analysis.ts";
import { rowOf, type Value } from "../model/lineage.ts";
import { arrayOf, asColumns, asType, baseType, OID, typeEntry } from "../model/types.ts";
import { inputsOf, outputsOf } from "./routine-overloads.ts";

/** What a declared type is in one call. Undefined for a polymorphic one that the known types do not settle. */
export function concreteType(
  analysis: Analysis,
  routine: RoutineEntry,
  inputs: Value[],
  declared: number,
): number | undefined {
  const type = typeEntry(analysis, declared);
  if (type?.kind !== "p" || !type.name.startsWith("any")) return declared;
  const elements = inputsOf(routine).flatMap((input, slot) => {
    const name = typeEntry(analysis, input.type)?.name ?? "";
    const given = inputs[slot];
    const isOtherFamily = name.startsWith("anycompatible") !== type.name.startsWith("anycompatible");
    if (!/^any./.test(name) || isOtherFamily || given?.isLiteral) return [];
    const element = /^any(compatible)?array$/.test(name) ? baseType(analysis, given?.type)?.element : given?.type;
    return [name.endsWith("range") || input.mode === "v" ? undefined : element];
  });
  const element = new Set(elements).size === 1 && !type.name.endsWith("range") ? elements[0] : undefined;
  return /^any(compatible)?array$/.test(type.name) ? arrayOf(analysis, element) : element;
}

/** What a routine computed, with the type and the columns that it declares. */
export function asResult(analysis: Analysis, routine: RoutineEntry, inputs: Value[], value: Value): Value {
  const typeOf = (declared: number): number | undefined => concreteType(analysis, routine, inputs, declared);
  const outputs = outputsOf(routine);
  if (outputs.length > 1) {
    const columns = outputs.map(({ name, type }, index) => ({
      name: name ?? `column${index + 1}`,
      type: typeOf(type),
    }));
    return rowOf(asColumns(analysis, value, columns));
  }
  const type = typeOf(routine.returns);
  if (type === OID.record) return { ...asType(analysis, value, type), maybeRow: true };
  // A polymorphic result can only be a row if an argument is.
  const maybeRow = inputs.some((input) => input.maybeRow);
  return type === undefined ? { origins: value.origins, maybeRow } : asType(analysis, value, type);
}
