import { present } from "../../../lib/collections.ts";
import { attachedTo, find, partsOf } from "../../../postgres/catalog/graph.ts";
import {
  type Constraint,
  type DatabaseObject,
  type Index,
  is,
  type Key,
  nameIn,
  type Table,
} from "../../../postgres/catalog/model.ts";
import { quoteLiteral } from "../../../sql/quote.ts";
import { commentChanges, createDomain, createSimple, createView, objectSettings, setDefault } from "../ddl/objects.ts";
import {
  addConstraint,
  columnDefinition,
  columnSettings,
  constraintDefinition,
  createIndex,
  createTable,
  indexName,
  needsExplicitAttach,
  tableSettings,
} from "../ddl/tables.ts";
import { blocksAll, blocksWrites, type Change, change, losesData, rewrites } from "../model/statement.ts";
import { alignOwner, restoreOwner } from "./access.ts";
import { alterObject } from "./alter.ts";
import type { Work } from "./build-order.ts";
import { addColumn, afterInheriting, alterColumn, catchUp, isNumbered, parentColumns } from "./columns.ts";
import { conversionOf } from "./conversion.ts";
import { tie } from "./links.ts";
import { addKeyOnline, type OnlineForms } from "./online.ts";
import type { Job } from "./schedule.ts";
import { isRebuiltTable } from "./teardown.ts";

const plain = (statements: string[]): Change[] => statements.map((sql) => change(sql));

/** Writes the statements of jobs. What should follow the transaction is collected on the way. */
export class Builder {
  /** Each list is one transaction. */
  readonly notNulls: Change[][] = [];
  readonly validations: Change[][] = [];
  readonly #work: Work;
  readonly #online: OnlineForms;

  constructor(work: Work, online: OnlineForms) {
    this.#work = work;
    this.#online = online;
  }

  /** In a transaction with other jobs. */
  build(job: Job): Change[] {
    const { to, created } = this.#work.changes;
    const object = present(to.objects.get(job.id));
    const inline = new Set(job.parts.map(({ id }) => id));
    return [...(created.has(job.id) ? this.#create(object, inline) : this.#alter(object)), ...this.#finish(job)];
  }

  /** After the transaction. Each list is a transaction of its own, or one statement outside any. */
  buildOnline(job: Job): Change[][] {
    const { to } = this.#work.changes;
    const object = to.objects.get(job.id);
    if (!is(object, "index", "constraint") || !this.#online.buildsConcurrently(object)) return [this.build(job)];
    if (is(object, "index")) return [[change(createIndex(object, { concurrently: true }))], this.#finish(job)];
    const [index, constraint] = addKeyOnline(object, indexName(to, object));
    return [[index], [constraint, ...this.#finish(job)]];
  }

  tie(table: Table): Change[] {
    const scans =
      table.bound !== undefined &&
      this.#online.hasRows(table.key) &&
      blocksAll(table.qualified, "its rows are checked against the bound");
    return tie(table).map((sql) => change(sql, scans));
  }

  /** Moves the rows of a table that had to be made anew, from where it was set aside. */
  copy(table: Table, aside: string): Change[] {
    const { changes, declared } = this.#work;
    const { from, to } = changes;
    const kept = partsOf(to, table.key, "column").filter(({ generated }) => generated === undefined);
    const pairs = kept.flatMap((column) => {
      const old = find(from, column.key, "column");
      return old && old.generated === undefined ? [{ column, ...conversionOf(changes, old, column) }] : [];
    });
    const lost = partsOf(from, table.key, "column").filter(
      (old) =>
        (old.generated === undefined) !== pairs.some(({ column }) => column.key === old.key) ||
        pairs.some(({ column, lossy }) => lossy && column.key === old.key),
    );
    const [names, values] = [
      pairs.map(({ column }) => column.ident),
      pairs.map(({ column, using }) => using ?? column.ident),
    ];
    const source = find(from, table.key, "table")?.partitionKey ? aside : `ONLY ${aside}`;
    const insert = `INSERT INTO ${table.qualified} ${names.length > 0 ? `(${names.join(", ")}) OVERRIDING SYSTEM VALUE` : ""}\nSELECT ${values.join(", ")} FROM ${source}`;
    const family = [
      table,
      ...[...declared.objects.values()].filter(
        (other): other is Table =>
          is(other, "table") && other.bound !== undefined && other !== table && isRebuiltTable(changes, other.key),
      ),
    ];
    return [
      change(`ALTER TABLE ${aside} DISABLE ROW LEVEL SECURITY`),
      change(
        insert,
        rewrites(table.qualified),
        lost.map(({ key }) => losesData(`does not carry the values of ${nameIn(key)} over whole`)),
      ),
      ...kept.flatMap((column) => partsOf(to, column.key, "sequence").map((sequence) => catchUp(sequence, column))),
      ...plain(family.flatMap((member) => tableSettings({}, member))),
    ];
  }

  #finish({ id, parts }: Job): Change[] {
    const { changes } = this.#work;
    const { from, to, created } = changes;
    return [id, ...parts.map((part) => part.id)].flatMap((key) => {
      const object = present(to.objects.get(key));
      const before = created.has(key) ? undefined : from.objects.get(key);
      if (is(object, "unmodelled")) return [];
      return [
        ...(before ? [] : restoreOwner(changes, object)),
        ...plain([...objectSettings(to, before, object), ...commentChanges(to, before, object)]),
      ];
    });
  }

  #create(object: DatabaseObject, inline: ReadonlySet<Key>): Change[] {
    const { changes } = this.#work;
    const { to } = changes;
    switch (object.kind) {
      case "table":
        return this.#createTable(object, inline);
      case "column":
        return addColumn(changes, object, { withDefault: inline.has(`DEFAULT ${nameIn(object.key)}`) });
      case "default":
        return [change(setDefault(to, object, object.expression))];
      case "domain":
        return [change(createDomain(to, object, ({ key }) => inline.has(key)))];
      case "view":
      case "materializedView":
        return plain([
          createView(object, { withData: false }),
          ...partsOf(to, object.key, "column").flatMap((column) => columnSettings({}, column)),
        ]);
      case "index":
        return this.#createIndex(object);
      case "constraint":
        return this.#addConstraint(object);
      case "sequenceOwner": {
        const [sequence, column] = [present(find(to, object.parent, "sequence")), find(to, object.column, "column")];
        const hasValues =
          changes.created.has(sequence.key) && isNumbered(to, column, sequence) && !changes.created.has(column.key);
        return [
          ...alignOwner(changes, sequence, column?.parent ?? ""),
          change(createSimple(object)),
          ...(hasValues ? [catchUp(sequence, column)] : []),
        ];
      }
      case "extension":
        return [change(createSimple(object) + (object.pinned ? ` VERSION ${quoteLiteral(object.version)}` : ""))];
      case "unmodelled":
        return object.standIn ? [{ sql: object.standIn, optional: true }] : [];
      case "defaultPrivileges":
        return [];
      default:
        return [change(createSimple(object))];
    }
  }

  #createTable(table: Table, inline: ReadonlySet<Key>): Change[] {
    const { changes } = this.#work;
    const { to } = changes;
    const columns = partsOf(to, table.key, "column");
    const style = ({ key }: DatabaseObject) => ({ exact: true, withDefault: inline.has(`DEFAULT ${nameIn(key)}`) });
    const elements = [
      ...columns.filter(({ inherited }) => !inherited).map((column) => columnDefinition(to, column, style(column))),
      ...partsOf(to, table.key, "constraint")
        .filter(({ key }) => inline.has(key))
        .map(constraintDefinition),
    ];
    return [
      change(createTable(table, elements)),
      ...columns.flatMap((column) =>
        parentColumns(to, column).length > 0
          ? afterInheriting(to, column, style(column))
          : plain(columnSettings({}, column)),
      ),
      // Row security would get in the way of the copy, which sets these itself.
      ...(isRebuiltTable(changes, table.key) ? [] : plain(tableSettings({}, table))),
    ];
  }

  #createIndex(index: Index): Change[] {
    const { declared } = this.#work;
    const parts = attachedTo(declared, index.key);
    if (needsExplicitAttach(declared, present(find(declared, index.key, "index")))) {
      return plain([
        createIndex(index, { only: true }),
        ...parts.map((part) => `ALTER INDEX ${index.qualified} ATTACH PARTITION ${indexName(declared, part)}`),
      ]);
    }
    return [change(createIndex(index), this.#builds(index) && blocksWrites(index.on, "the index is built"))];
  }

  /** A partitioned table only adopts its partitions' indexes, unless some partitions are not Railyard's. */
  #builds({ parent }: Index | Constraint): boolean {
    const { from } = this.#work.changes;
    if (!this.#online.hasRows(parent)) return false;
    return (
      !find(from, parent, "table")?.partitionKey ||
      [...from.objects.values()].some((table) => table.unmanaged && table.dependsOn?.includes(parent))
    );
  }

  #addConstraint(constraint: Constraint): Change[] {
    const { on, references, notValid, parent } = constraint;
    // A tie gives a partition its parent's foreign keys.
    if (references && find(this.#work.declared, constraint.key, "constraint")?.inherited) return [];
    if (this.#online.validatesLater(constraint)) {
      this.validations.push([change(`ALTER ${parent} VALIDATE CONSTRAINT ${constraint.ident}`)]);
      return [change(addConstraint(constraint, { notValid: true }))];
    }
    if (constraint.body !== undefined)
      return [change(addConstraint(constraint), this.#builds(constraint) && blocksAll(on, "its index is built"))];
    if (parent.startsWith("DOMAIN "))
      return [
        change(
          addConstraint(constraint),
          !notValid &&
            !this.#work.changes.created.has(parent) &&
            blocksWrites(`the tables that use ${on}`, "they are checked"),
        ),
      ];
    const scans = !notValid && this.#online.hasRows(parent);
    return [
      change(
        addConstraint(constraint),
        scans && (references ? blocksWrites(on, "its rows are checked") : blocksAll(on, "its rows are checked")),
      ),
    ];
  }

  #alter(object: DatabaseObject): Change[] {
    const { changes, ties } = this.#work;
    const old = present(changes.from.objects.get(object.key));
    if (is(old, "column") && is(object, "column")) {
      const laterNotNull = this.#online.setsNotNullLater(old, object);
      if (laterNotNull) this.notNulls.push(...this.#online.setNotNullOnline(old, object));
      return alterColumn(changes, old, object, { laterNotNull });
    }
    if (is(old, "constraint") && is(object, "constraint") && old.notValid && !object.notValid) {
      const validate = change(`ALTER ${object.parent} VALIDATE CONSTRAINT ${object.ident}`);
      if (ties.some(({ key }) => key === object.parent)) return [validate];
      this.validations.push([validate]);
    }
    return alterObject(changes, old, object);
  }
}
