import { getOrCreate } from "../../lib/collections.ts";
import { optionList } from "../../sql/quote.ts";
import { toAcl, withAcl } from "./acl.ts";
import {
  type Catalog,
  type Constraint,
  type DatabaseFacts,
  type DatabaseObject,
  is,
  type Key,
  type Kind,
  nameIn,
  OWNER,
  ROUTINE_KINDS,
} from "./model.ts";

/** Columns that are not fields of the model, but tell how to make some. */
interface Extras {
  parentId?: string;
  ownerOid?: number;
  grants?: [grantee: number, privilege: string, grantable: boolean][];
  default?: string;
  defaultId?: string;
  ownedById?: string;
  attachedToId?: string;
  indexId?: string;
  indexOptions?: string[];
  roleOids?: number[];
}

export type Row = Record<string, unknown>;

const EXTRAS = new Set([
  "parentId",
  "ownerOid",
  "grants",
  "default",
  "defaultId",
  "ownedById",
  "attachedToId",
  "indexId",
  "indexOptions",
  "roleOids",
]);

/** Values that thousands of objects share, and that are worth holding once. */
const REPEATED = new Set(["kind", "schema", "name", "ident", "type", "baseType"]);

const KEYWORDS: Partial<Record<Kind, string>> = {
  materializedView: "MATERIALIZED VIEW",
  enum: "TYPE",
  composite: "TYPE",
  range: "TYPE",
};

const NAME = String.raw`(?:"(?:[^"]|"")*"|[^\s"])+`;
const INDEX_HEAD = new RegExp(`^CREATE (?:UNIQUE )?INDEX ${NAME} ON (?:ONLY )?${NAME} USING `);

/** Turns the reader's rows into the model, one at a time, so that the rows themselves are never all held. */
export class Assembler {
  readonly #database: DatabaseFacts;
  readonly #roles: ReadonlyMap<number, string>;
  readonly #comments: Record<string, string>;
  readonly #byId = new Map<string, DatabaseObject>();
  /** Rows that are a piece of another object, such as a table's row type or a view's rule, and whose. */
  readonly #pieces = new Map<string, string>();
  readonly #attachments: [DatabaseObject, string][] = [];
  readonly #strings = new Map<unknown, unknown>();

  constructor(database: DatabaseFacts, roles: ReadonlyMap<number, string>, comments: Record<string, string>) {
    this.#database = database;
    this.#roles = roles;
    this.#comments = comments;
  }

  add(row: Row): void {
    const [fields, extras] = this.#split(row);
    let object = fields as unknown as DatabaseObject;
    const parent = extras.parentId === undefined ? undefined : this.#byId.get(extras.parentId);
    // Its table is an extension's, or the ledger's.
    if (extras.parentId !== undefined && (!parent || parent.kind === "unmodelled")) return;

    if (parent)
      Object.assign(
        object,
        { parent: parent.key, schema: object.schema ?? parent.schema },
        "qualified" in parent && { on: parent.qualified },
      );
    object.schema ??= "";
    object.name ??= "";
    object.ident ??= "";
    if (extras.ownerOid !== undefined) object.owner = this.#role(extras.ownerOid);
    if (object.kind === "defaultPrivileges" && object.owner !== this.#database.user) object.role = object.owner;
    object.key = keyOf(object, parent);
    if (this.#comments[object.id] !== undefined) object.comment = this.#comments[object.id];
    if (extras.grants) {
      const grants = extras.grants.map(([grantee, privilege, grantable]): [string, string[]] => [
        this.#role(grantee),
        [privilege + (grantable ? "*" : "")],
      ]);
      object = withAcl(object, toAcl(grants), this.#database.version);
    }
    this.#complete(object, extras);
    this.#byId.set(object.id, object);
  }

  finish(dependencyLines: string): Catalog {
    const eachDependency = (types: string, visit: (type: string, id: string, on: string) => void): void => {
      for (const line of dependencyLines.matchAll(new RegExp(`([${types}]) (\\S+) (\\S+)`, "g")))
        visit(line[1] as string, line[2] as string, line[3] as string);
    };
    eachDependency("ie", (_, id, on) => {
      if (!this.#byId.has(id)) this.#pieces.set(id, on);
    });
    eachDependency("nai", (type, id, on) => {
      if (type === "i" && this.#byId.get(id)?.kind !== "column") return;
      const [object, needed] = [this.#resolve(id), this.#resolve(on)];
      if (!object || !needed) return;
      // PostgreSQL records a partition key as the column's dependency on its table.
      if (type !== "i") this.#depend(object, needed);
      else if (object.kind === "column" && needed.key === object.parent) this.#depend(needed, object);
    });
    for (const [object, id] of this.#attachments) Object.assign(object, { attachedTo: this.#resolve(id)?.key });

    // A stable sort by this leaves each table's columns in their order.
    const sortKey = (object: DatabaseObject): Key => (object.kind === "column" ? object.parent : object.key);
    const sorted = [...this.#byId.values()].sort((a, b) =>
      sortKey(a) < sortKey(b) ? -1 : Number(sortKey(a) > sortKey(b)),
    );
    for (const object of sorted) object.dependsOn?.sort();
    return { database: this.#database, objects: new Map(sorted.map((object) => [object.key, object])) };
  }

  #split(row: Row): [Row, Extras] {
    const [fields, extras]: [Row, Row] = [{}, {}];
    for (const name in row) {
      const value = row[name];
      if (value === null || value === false || value === "") continue;
      if (EXTRAS.has(name)) extras[name] = value;
      else if (REPEATED.has(name)) fields[name] = getOrCreate(this.#strings, value, () => value);
      else if (!Array.isArray(value) || value.length > 0)
        fields[name] = name === "options" ? (value as string[]).sort() : value;
    }
    return [fields, extras];
  }

  #role(oid: number): string {
    return oid === 0 ? "PUBLIC" : oid === -1 ? OWNER : (this.#roles.get(oid) ?? String(oid));
  }

  #complete(object: DatabaseObject, extras: Extras): void {
    const { key: parent, schema, name, ident } = object;
    const on = nameIn(parent);
    if (is(object, "index", "constraint") && object.body) object.body = object.body.replace(INDEX_HEAD, "");
    if (extras.attachedToId) this.#attachments.push([object, extras.attachedToId]);
    if (object.kind === "constraint") this.#completeConstraint(object, extras);
    if (object.kind === "policy") object.roles = [...new Set(extras.roleOids?.map((oid) => this.#role(oid)))].sort();
    if (object.kind === "column" && object.generated && extras.defaultId) this.#pieces.set(extras.defaultId, object.id);
    if (extras.default !== undefined) {
      const id = extras.defaultId ?? `${object.id} default`;
      this.#byId.set(id, {
        kind: "default",
        key: `DEFAULT ${on}`,
        id,
        schema,
        name,
        ident,
        parent,
        on,
        expression: extras.default,
      });
    }
    const column = extras.ownedById === undefined ? undefined : this.#byId.get(extras.ownedById)?.key;
    if (column) {
      const id = `${object.id} owner`;
      this.#byId.set(id, {
        kind: "sequenceOwner",
        key: `SEQUENCE OWNER ${on}`,
        id,
        schema,
        name,
        ident,
        parent,
        on,
        column,
        dependsOn: [column],
      });
    }
  }

  #completeConstraint(constraint: Constraint, { indexId, indexOptions }: Extras): void {
    // From 18, a constraint that is not enforced is also never valid, without saying so.
    if (constraint.definition.endsWith(" NOT ENFORCED")) delete constraint.notValid;
    if (constraint.notValid) constraint.definition = constraint.definition.replace(/ NOT VALID$/, "");
    if (indexId && this.#comments[indexId] !== undefined) constraint.indexComment = this.#comments[indexId];
    // pg_get_constraintdef leaves the index's options out.
    if (indexOptions)
      constraint.definition = constraint.definition.replace(
        /( DEFERRABLE[A-Z ]*)?$/,
        (end) => ` WITH (${optionList(indexOptions)})${end}`,
      );
  }

  #resolve(id: string): DatabaseObject | undefined {
    const object = this.#byId.get(id);
    // A view's columns change only with the view.
    if (object)
      return object.kind === "column" && !object.parent.startsWith("TABLE ") ? this.#resolve(wholeOf(id)) : object;
    const next = this.#pieces.get(id) ?? wholeOf(id);
    return next === id ? undefined : this.#resolve(next);
  }

  #depend(dependent: DatabaseObject, needed: DatabaseObject): void {
    // What a domain's default calls is recorded for the domain.
    const viaDefault = dependent.kind === "domain" && is(needed, "sequence", ...ROUTINE_KINDS);
    const object = (viaDefault ? this.#byId.get(`${dependent.id} default`) : undefined) ?? dependent;
    if (object === needed || object.parent === needed.key || object.kind === "sequence") return;
    if (object.kind === "extension" && needed.kind !== "extension") return;
    object.dependsOn ??= [];
    if (!object.dependsOn.includes(needed.key)) object.dependsOn.push(needed.key);
  }
}

const wholeOf = (id: string): string => id.split(".", 2).join(".");

export const defaultPrivilegesKey = ({ role, ident, on }: { role?: string; ident?: string; on: string }): Key =>
  `DEFAULT PRIVILEGES${role ? ` FOR ROLE ${role}` : ""}${ident ? ` IN SCHEMA ${ident}` : ""} ON ${on}`;

function keyOf(object: DatabaseObject, parent: DatabaseObject | undefined): Key {
  const keyword = KEYWORDS[object.kind] ?? object.kind.toUpperCase();
  switch (object.kind) {
    case "defaultPrivileges":
      return defaultPrivilegesKey(object);
    case "unmodelled":
      object.unmanaged = true;
      // Other objects refer to a foreign table as to any table, and its stand-in is one.
      return object.description.startsWith("foreign table ") ? `TABLE ${object.ident}` : object.description;
    case "column":
      return `COLUMN ${object.on}.${object.ident}`;
    case "constraint":
    case "trigger":
    case "rule":
    case "policy":
      return `${keyword} ${object.ident} ON ${parent?.kind === "domain" ? "DOMAIN " : ""}${object.on}`;
    default:
      return `${keyword} ${"qualified" in object ? object.qualified : object.ident}`;
  }
}
