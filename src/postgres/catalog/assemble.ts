import { getOrCreate } from "../../lib/collections.ts";
import { toAcl, withAcl } from "./acl.ts";
import { type Acl, type BaseObject, type Key, OWNER } from "./base/object.ts";
import type { Assembly } from "./base/reader.ts";
import { isTableColumn } from "./kinds/column.ts";
import { type DatabaseObject, type Kind, readerOf } from "./kinds/registry.ts";
import type { Catalog, DatabaseFacts } from "./model.ts";

export type Row = Record<string, unknown>;

/** Columns that any kind's query may have, and that the assembler turns into fields. */
interface CommonExtras {
  parentId?: string;
  ownerOid?: number;
  grants?: Grant[];
}

type Grant = [grantee: number, privilege: string, grantable: boolean];

const COMMON_EXTRAS: (keyof CommonExtras)[] = ["parentId", "ownerOid", "grants"];

/** Fields whose values thousands of objects share, and that are worth holding once. */
const INTERNED_FIELDS = new Set(["kind", "schema", "name", "ident", "type", "baseType"]);

/** Turns the readers' rows into the model, one at a time, so that the rows themselves are never all held. */
export class Assembler implements Assembly {
  readonly user: string;
  readonly #database: DatabaseFacts;
  readonly #roles: ReadonlyMap<number, string>;
  readonly #comments: Record<string, string>;
  readonly #byId = new Map<string, DatabaseObject>();
  /** For a row that is only a piece of an object, such as a table's row type or a view's rule, the id of that object. */
  readonly #pieces = new Map<string, string>();
  readonly #unresolved: { id: string; use: (object: BaseObject | undefined) => void }[] = [];
  readonly #interned = new Map<unknown, unknown>();
  readonly #extraColumns = new Map<Kind, Set<string>>();

  constructor(database: DatabaseFacts, roles: ReadonlyMap<number, string>, comments: Record<string, string>) {
    this.user = database.user;
    this.#database = database;
    this.#roles = roles;
    this.#comments = comments;
  }

  add(row: Row): void {
    const { fields, extras } = this.#split(row);
    let object = fields as unknown as DatabaseObject;
    // A row that another reader has taken, as an object or as a piece of one, is modelled.
    if (object.kind === "unmodelled" && (this.#byId.has(object.id) || this.#pieces.has(object.id))) return;

    const parent = extras.parentId === undefined ? undefined : this.#byId.get(extras.parentId);
    // Its table is an extension's, the ledger's or a foreign one.
    if (extras.parentId !== undefined && !parent) return;
    if (parent) {
      object.parent = parent.key;
      object.schema ??= parent.schema;
      if ("qualified" in parent) fields.on = parent.qualified;
    }
    object.schema ??= "";
    object.name ??= "";
    object.ident ??= "";
    if (extras.ownerOid !== undefined) object.owner = this.roleName(extras.ownerOid);

    const reader = readerOf(object.kind);
    object.key = reader.identify(object, this, parent);
    const comment = this.commentOn(object.id);
    if (comment !== undefined) object.comment = comment;
    if (extras.grants) object = withAcl(object, this.#toAcl(extras.grants), this.#database.version);
    reader.complete(object, extras, this);
    this.#byId.set(object.id, object);
  }

  finish(dependencyLines: string): Catalog {
    this.#addDependencies(dependencyLines);
    for (const { id, use } of this.#unresolved) use(this.#resolve(id));
    const sorted = [...this.#byId.values()].sort(inCatalogOrder);
    for (const object of sorted) object.dependsOn?.sort();
    return { database: this.#database, objects: new Map(sorted.map((object) => [object.key, object])) };
  }

  roleName(oid: number): string {
    if (oid === 0) return "PUBLIC";
    return oid === -1 ? OWNER : (this.#roles.get(oid) ?? String(oid));
  }

  commentOn(id: string): string | undefined {
    return this.#comments[id];
  }

  get(id: string): DatabaseObject | undefined {
    return this.#byId.get(id);
  }

  addDerived(object: BaseObject): void {
    this.#byId.set(object.id, object as DatabaseObject);
  }

  addPiece(id: string, wholeId: string): void {
    this.#pieces.set(id, wholeId);
  }

  resolveLater(id: string, use: (object: BaseObject | undefined) => void): void {
    this.#unresolved.push({ id, use });
  }

  #split(row: Row): { fields: Row; extras: Row & CommonExtras } {
    const extraColumns = getOrCreate(this.#extraColumns, row.kind as Kind, extraColumnsOf);
    const fields: Row = {};
    const extras: Row = {};
    for (const name in row) {
      const value = row[name];
      if (value === null || value === false || value === "") continue;
      if (extraColumns.has(name)) extras[name] = value;
      else if (INTERNED_FIELDS.has(name)) fields[name] = getOrCreate(this.#interned, value, () => value);
      else if (!Array.isArray(value) || value.length > 0) fields[name] = value;
    }
    return { fields, extras };
  }

  #toAcl(grants: Grant[]): Acl {
    return toAcl(
      grants.map(([grantee, privilege, grantable]) => [
        this.roleName(grantee),
        [grantable ? `${privilege}*` : privilege],
      ]),
    );
  }

  /** pg_depend's types are n for normal, a for automatic, i for internal, and e for a member of an extension. */
  #addDependencies(lines: string): void {
    eachDependency(lines, "ie", (_type, id, neededId) => {
      if (!this.#byId.has(id)) this.addPiece(id, neededId);
    });
    eachDependency(lines, "nai", (type, id, neededId) => {
      if (type === "i" && this.#byId.get(id)?.kind !== "column") return;
      const object = this.#resolve(id);
      const needed = this.#resolve(neededId);
      if (!object || !needed) return;
      if (type !== "i") this.#addDependency(object, needed);
      // PostgreSQL records a partition key the other way round, as the column's dependency on its table.
      else if (object.kind === "column" && needed.key === object.parent) this.#addDependency(needed, object);
    });
  }

  #addDependency(dependent: DatabaseObject, needed: DatabaseObject): void {
    const holder = readerOf(dependent.kind).holderOfDependency(dependent, needed, this);
    if (!holder || holder === needed || holder.parent === needed.key) return;
    holder.dependsOn ??= [];
    if (!holder.dependsOn.includes(needed.key)) holder.dependsOn.push(needed.key);
  }

  /** The object that a row is, or is a piece of. */
  #resolve(id: string): DatabaseObject | undefined {
    const object = this.#byId.get(id);
    if (!object) {
      const wholeId = this.#pieces.get(id) ?? withoutSubId(id);
      return wholeId === id ? undefined : this.#resolve(wholeId);
    }
    const isViewColumn = object.kind === "column" && !isTableColumn(object);
    return isViewColumn ? this.#resolve(withoutSubId(id)) : object;
  }
}

const extraColumnsOf = (kind: Kind): Set<string> => new Set([...COMMON_EXTRAS, ...readerOf(kind).extraColumns]);

const withoutSubId = (id: string): string => id.split(".", 2).join(".");

function eachDependency(
  lines: string,
  types: string,
  visit: (type: string, id: string, neededId: string) => void,
): void {
  for (const line of lines.matchAll(new RegExp(`([${types}]) (\\S+) (\\S+)`, "g")))
    visit(line[1] as string, line[2] as string, line[3] as string);
}

const sortKey = (object: DatabaseObject): Key => (object.kind === "column" ? object.parent : object.key);

/** By key. Columns sort as their table does, so a stable sort leaves them after it and in their own order. */
function inCatalogOrder(a: DatabaseObject, b: DatabaseObject): number {
  if (sortKey(a) < sortKey(b)) return -1;
  return sortKey(a) > sortKey(b) ? 1 : 0;
}
