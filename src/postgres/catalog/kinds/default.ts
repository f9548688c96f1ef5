import { type BaseObject, type Key, nameIn, type PartObject } from "../base/object.ts";
import { NO_PRIVILEGE_CLASS } from "../base/privileges.ts";
import {
  ADDED_BY_PARENT,
  NOTHING_TO_COMPLETE,
  type Reader,
  THE_OBJECT_ITSELF,
  THROUGH_PARENT,
} from "../base/reader.ts";

/** Of a column or a domain. It is an object of its own, as it may need a function that needs the table. */
export interface Default extends PartObject {
  kind: "default";
  expression: string;
}

const keyOn = (name: string): Key => `DEFAULT ${name}`;

export function newDefault({ key, schema, name, ident }: BaseObject, id: string, expression: string): Default {
  const on = nameIn(key);
  return { kind: "default", key: keyOn(on), id, schema, name, ident, parent: key, on, expression };
}

export const defaultReader: Reader<Default> = {
  query: ADDED_BY_PARENT,
  extraColumns: [],
  identify: ({ on }) => keyOn(on),
  complete: NOTHING_TO_COMPLETE,
  holderOfDependency: THE_OBJECT_ITSELF,
  needsSchema: THROUGH_PARENT,
  privileges: NO_PRIVILEGE_CLASS,
};
