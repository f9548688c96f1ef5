import type { RoutineEntry } from "../../../postgres/catalog/dictionary/dictionary.ts";
import type { Analysis } from "../model/analysis.ts";
import { rowOf, type Value } from "../model/lineage.ts";
import { arrayOf, asColumns, asType, baseType, OID, typeEntry } from "../model/types.ts";
import { inputsOf, outputsOf } from "./routine-overloads.ts";

const POLYMORPHIC_ARRAY = /^any(compatible)?array$/;

/** What a declared type is in one call. Undefined for a polymorphic one that the known types do not settle. */
export function concreteType(
  analysis: Analysis,
  routine: RoutineEntry,
  inputs: Value[],
  declared: number,
): number | undefined {
  const type = typeEntry(analysis, declared);
  if (type?.kind !== "p" || !type.name.startsWith("any")) return declared;
  const elements = polymorphicElements(analysis, routine, inputs, type.name);
  const element = elements.size === 1 && !type.name.endsWith("range") ? [...elements][0] : undefined;
  return POLYMORPHIC_ARRAY.test(type.name) ? arrayOf(analysis, element) : element;
}

/** The element types that a call's arguments bind a polymorphic type to. One that is not known is undefined. */
function polymorphicElements(
  analysis: Analysis,
  routine: RoutineEntry,
  inputs: Value[],
  typeName: string,
): Set<number | undefined> {
  const elements = new Set<number | undefined>();
  for (const [slot, input] of inputsOf(routine).entries()) {
    const name = typeEntry(analysis, input.type)?.name ?? "";
    const given = inputs[slot];
    // The `anyelement` and `anycompatible` families are resolved independently. Plain `any` belongs to neither.
    const isSameFamily =
      /^any./.test(name) && name.startsWith("anycompatible") === typeName.startsWith("anycompatible");
    if (!isSameFamily || given?.isLiteral) continue;
    const element = POLYMORPHIC_ARRAY.test(name) ? baseType(analysis, given?.type)?.element : given?.type;
    elements.add(name.endsWith("range") || input.mode === "v" ? undefined : element);
  }
  return elements;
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
