import type { Relation } from "../../../postgres/catalog/base/relations.ts";
import { partsOf } from "../../../postgres/catalog/graph.ts";
import type { MaterializedView } from "../../../postgres/catalog/kinds/materialized-view.ts";
import type { Sequence } from "../../../postgres/catalog/kinds/sequence.ts";
import type { Table } from "../../../postgres/catalog/kinds/table.ts";
import type { View } from "../../../postgres/catalog/kinds/view.ts";
import type { Catalog } from "../../../postgres/catalog/model.ts";
import { optionList } from "../../../sql/quote.ts";
import type { FieldUses } from "../model/kind-module.ts";
import { type Statement, statement } from "../model/statement.ts";
import { clauses, optionClauses } from "./clauses.ts";
import { columnSettings } from "./columns.ts";

export const RELATION_FIELDS: FieldUses<Relation> = {
  options: "compared",
  accessMethod: "compared",
  rows: "ignored",
  dataBytes: "ignored",
  indexBytes: "ignored",
};

export const storageClauses = ({ accessMethod, options }: Relation): string =>
  clauses(accessMethod && `USING ${accessMethod}`, options && `WITH (${optionList(options)})`);

export const alterOptions = (old: Relation, next: Relation): Statement[] =>
  optionClauses(old.options, next.options).map((clause) => statement(`ALTER ${next.key} ${clause}`));

/** The settings of a table that have no place in CREATE TABLE, where they differ from `old`. */
export function tableSettings(old: Partial<Table>, table: Table): string[] {
  const actions = [
    old.rowSecurity !== table.rowSecurity && `${table.rowSecurity ? "ENABLE" : "DISABLE"} ROW LEVEL SECURITY`,
    old.forceRowSecurity !== table.forceRowSecurity && `${table.forceRowSecurity ? "" : "NO "}FORCE ROW LEVEL SECURITY`,
    old.replicaIdentity !== table.replicaIdentity && `REPLICA IDENTITY ${table.replicaIdentity ?? "DEFAULT"}`,
  ];
  return actions.filter(Boolean).map((action) => `ALTER TABLE ${table.qualified} ${action}`);
}

export const setPersistence = ({ key, unlogged }: Sequence | Table): string =>
  `ALTER ${key} SET ${unlogged ? "UNLOGGED" : "LOGGED"}`;

export function createView(view: View | MaterializedView, { orReplace = false, withNoData = false } = {}): string {
  const head = clauses("CREATE", orReplace && "OR REPLACE", view.key, storageClauses(view), "AS");
  return `${head}\n ${view.query}${withNoData ? "\n  WITH NO DATA" : ""}`;
}

/** The settings of a new view's columns. */
export const viewColumnSettings = (catalog: Catalog, view: View | MaterializedView): string[] =>
  partsOf(catalog, view.key, "column").flatMap((column) => columnSettings({}, column));

/** GRANT calls every relation a table. */
export const asTable = ({ qualified }: Relation): string => `TABLE ${qualified}`;
