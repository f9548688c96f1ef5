import { find, partsOf } from "../../../postgres/catalog/graph.ts";
import type { Column } from "../../../postgres/catalog/kinds/column.ts";
import { quoteLiteral } from "../../../sql/quote.ts";
import { type BuildContext, type Diff, takesPartInLink } from "../model/diff.ts";
import { type Statement, statement } from "../model/statement.ts";
import { doBlock } from "./clauses.ts";
import { setNotNull } from "./columns.ts";
import { freeName, quoteFreeName } from "./generated-names.ts";
import { childTablesOf } from "./inheritance.ts";

/** From 18, a NOT NULL has a name, which SET NOT NULL generates. This gives it the declared one. */
export function renameNotNull({ to }: Diff, old: Column, column: Column): Statement[] {
  const oldName = old.notNull ? old.notNullName : undefined;
  if (!column.notNull || column.notNullName === oldName) return [];
  if (oldName && column.notNullName)
    return [statement(`ALTER ${column.parent} RENAME CONSTRAINT ${oldName} TO ${column.notNullName}`)];

  const stock = `${to.objects.get(column.parent)?.name}_${column.name}_not_null`;
  const wanted =
    column.notNullName === undefined ? `quote_ident(${quoteLiteral(stock)})` : quoteLiteral(column.notNullName);
  // The name that it has now may have been shortened or numbered, so it is looked up.
  const body = `DECLARE own text := (SELECT quote_ident(conname) FROM pg_catalog.pg_constraint JOIN pg_catalog.pg_attribute ON (attrelid, attnum) = (conrelid, conkey[1])
    WHERE contype = 'n' AND conrelid = ${quoteLiteral(column.on)}::regclass AND attname = ${quoteLiteral(column.name)});
  BEGIN IF own <> ${wanted} THEN EXECUTE ${quoteLiteral(`ALTER ${column.parent} RENAME CONSTRAINT `)} || own || ' TO ' || ${wanted}; END IF; END`;
  return [statement(doBlock(body))];
}

/** Whether a column becomes NOT NULL, and nothing in the main transaction needs it to be so already. */
export function canSetNotNullOnline(context: BuildContext, old: Column, column: Column): boolean {
  const { to, retyped } = context.diff;
  const table = find(to, column.parent, "table");
  if (!table || old.notNull || !column.notNull || column.identity || retyped.has(column.key)) return false;
  const isInHierarchy =
    table.inherits ||
    table.partitionKey ||
    takesPartInLink(context, table.key) ||
    childTablesOf(to, table.key).length > 0;
  return (
    !isInHierarchy && !partsOf(to, table.key, "index", "constraint").some(({ replicaIdentity }) => replicaIdentity)
  );
}

/** Three transactions. A valid check spares SET NOT NULL its scan, and a check can be validated while others write. */
export function setNotNullOnline(diff: Diff, old: Column, column: Column): Statement[][] {
  const constraints = [diff.from, diff.to].flatMap((catalog) => partsOf(catalog, column.parent, "constraint"));
  const isTaken = (name: string): boolean => constraints.some((constraint) => constraint.name === name);
  const check = quoteFreeName(freeName(column.name, "is_not_null", isTaken));
  const dropCheck = `ALTER ${column.parent} DROP CONSTRAINT ${check}`;
  return [
    [statement(`ALTER ${column.parent} ADD CONSTRAINT ${check} CHECK (${column.ident} IS NOT NULL) NOT VALID`)],
    [{ sql: `ALTER ${column.parent} VALIDATE CONSTRAINT ${check}`, cleanup: dropCheck }],
    [{ sql: setNotNull(column), cleanup: dropCheck }, statement(dropCheck), ...renameNotNull(diff, old, column)],
  ];
}
