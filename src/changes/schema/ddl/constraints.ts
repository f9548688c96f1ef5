import type { Constraint } from "../../../postgres/catalog/kinds/constraint.ts";
import type { DatabaseObject } from "../../../postgres/catalog/kinds/registry.ts";
import { is } from "../../../postgres/catalog/model.ts";

export const constraintDefinition = ({ ident, definition }: Constraint): string => `CONSTRAINT ${ident} ${definition}`;

/** A check or foreign key that a table has from its parent. It comes and goes with the parent's. */
export const isInheritedConstraint = (object: DatabaseObject | undefined): boolean =>
  is(object, "constraint") && object.inherited === true;
