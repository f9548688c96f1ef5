import type { Key, PartObject, QualifiedObject } from "../base/object.ts";
import { NO_PRIVILEGE_CLASS } from "../base/privileges.ts";
import {
  ADDED_BY_PARENT,
  NOTHING_TO_COMPLETE,
  type Reader,
  THE_OBJECT_ITSELF,
  THROUGH_PARENT,
} from "../base/reader.ts";

/** ALTER SEQUENCE ... OWNED BY. It is an object of its own, as the sequence comes before the table and this after. */
export interface SequenceOwner extends PartObject {
  kind: "sequenceOwner";
  column: Key;
}

const keyOn = (sequence: string): Key => `SEQUENCE OWNER ${sequence}`;

export function newSequenceOwner(
  { key, id, schema, name, ident, qualified }: QualifiedObject,
  column: Key,
): SequenceOwner {
  return {
    kind: "sequenceOwner",
    key: keyOn(qualified),
    id: `${id} owner`,
    schema,
    name,
    ident,
    parent: key,
    on: qualified,
    column,
    dependsOn: [column],
  };
}

export const sequenceOwnerReader: Reader<SequenceOwner> = {
  query: ADDED_BY_PARENT,
  extraColumns: [],
  identify: ({ on }) => keyOn(on),
  complete: NOTHING_TO_COMPLETE,
  holderOfDependency: THE_OBJECT_ITSELF,
  needsSchema: THROUGH_PARENT,
  privileges: NO_PRIVILEGE_CLASS,
};
