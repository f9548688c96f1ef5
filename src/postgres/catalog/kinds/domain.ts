import type { BaseObject, QualifiedObject } from "../base/object.ts";
import { privilegesOfClass } from "../base/privileges.ts";
import { type Assembly, IN_SCHEMA, type Reader } from "../base/reader.ts";
import { ownCollation } from "../base/sql.ts";
import { typeQuery } from "../base/types.ts";
import { newDefault } from "./default.ts";

export interface Domain extends QualifiedObject {
  kind: "domain";
  type: string;
  collation?: string;
  notNull?: true;
}

const COLUMNS = `
  format_type(t.typbasetype, t.typtypmod) AS type,
  (SELECT ${ownCollation("t.typcollation", "base.typcollation")} FROM pg_type base WHERE base.oid = t.typbasetype) AS collation,
  t.typnotnull AS "notNull", pg_get_expr(t.typdefaultbin, 0) AS "default"`;

/** A domain's default has no row of its own. */
const defaultId = (domain: Domain): string => `${domain.id} default`;

/** PostgreSQL records what a domain's default calls as a dependency of the domain. */
function holderOfDependency(domain: Domain, needed: BaseObject, assembly: Assembly): BaseObject {
  const isCalled = ["sequence", "function", "procedure", "aggregate"].includes(needed.kind);
  return isCalled ? (assembly.get(defaultId(domain)) ?? domain) : domain;
}

export const domainReader: Reader<Domain, { default: string }> = {
  query: () => ({
    text: typeQuery("domain", "d", COLUMNS),
    sources: [{ catalog: "pg_type", where: "o.typtype = 'd'" }],
  }),
  extraColumns: ["default"],
  identify: ({ qualified }) => `DOMAIN ${qualified}`,
  complete(domain, extras, assembly) {
    if (extras.default !== undefined) assembly.addDerived(newDefault(domain, defaultId(domain), extras.default));
  },
  holderOfDependency,
  needsSchema: IN_SCHEMA,
  privileges: privilegesOfClass("TYPES"),
};
