import { and, eq, getTableColumns, not, or, type SQL, sql } from "drizzle-orm";
import { DEFAULT_PROJECT } from "../names.ts";
import { textField } from "./filter.ts";
import type { Instance } from "./instances.ts";
import { listPage, type Page, type PageRequest } from "./paging.ts";
import { databases, instances } from "./schema/inventory.ts";
import { first, isAnyOf, type Store } from "./store.ts";

type DatabaseRow = typeof databases.$inferSelect;

export interface Database extends DatabaseRow {
  /** Its own environment, or else its instance's. */
  effectiveEnvironmentId: string | null;
  /** Gone from its server, or its instance is deleted. */
  deleted: boolean;
}

export interface HostedDatabase extends Database {
  instance: Instance;
}

export interface DatabaseKey {
  instance: string;
  database: string;
}

/** All databases of some projects, and some single ones. */
export interface VisibleDatabases {
  projectIds: string[];
  databases: Database[];
}

export interface DatabaseSelection {
  instanceId?: string;
  projectId?: string;
  visible?: VisibleDatabases;
}

export type DatabaseUpdate = Partial<Omit<DatabaseRow, "id" | "instanceId" | "name">>;

const effectiveEnvironmentId = sql<string | null>`coalesce(${databases.environmentId}, ${instances.environmentId})`;
const deleted = sql<boolean>`(${databases.missing} OR ${instances.deleted})`;
const fields = { ...getTableColumns(databases), effectiveEnvironmentId, deleted };
const hostedFields = { ...fields, instance: getTableColumns(instances) };
const onInstance = eq(instances.id, databases.instanceId);

const selectDatabases = (store: Store, where: SQL | undefined): Promise<Database[]> =>
  store
    .select(fields)
    .from(databases)
    .innerJoin(instances, onInstance)
    .where(where)
    .orderBy(databases.instanceId, databases.name);

const selectHosted = (store: Store, where: SQL): Promise<HostedDatabase[]> =>
  store.select(hostedFields).from(databases).innerJoin(instances, onInstance).where(where);

const withKeys = (keys: DatabaseKey[]): SQL =>
  sql`(${databases.instanceId}, ${databases.name}) IN (SELECT * FROM unnest(
    ${sql.param(keys.map((key) => key.instance))}::text[], ${sql.param(keys.map((key) => key.database))}::text[]))`;

export const findDatabase = (store: Store, key: DatabaseKey): Promise<HostedDatabase | undefined> =>
  first(selectHosted(store, sql`${databases.instanceId} = ${key.instance} AND ${databases.name} = ${key.database}`));

export const findDatabaseById = (store: Store, id: number): Promise<HostedDatabase | undefined> =>
  first(selectHosted(store, eq(databases.id, id)));

export const findDatabases = (store: Store, keys: DatabaseKey[]): Promise<Database[]> =>
  selectDatabases(store, withKeys(keys));

export const findDatabasesById = (store: Store, ids: number[]): Promise<Database[]> =>
  selectDatabases(store, isAnyOf(databases.id, ids));

const ownedBy = ({ instanceId, projectId }: DatabaseSelection): SQL | undefined =>
  and(
    instanceId === undefined ? undefined : eq(databases.instanceId, instanceId),
    projectId === undefined ? undefined : eq(databases.projectId, projectId),
  );

export const liveDatabases = (store: Store, owner: Omit<DatabaseSelection, "visible">): Promise<Database[]> =>
  selectDatabases(store, and(ownedBy(owner), not(deleted)));

function isAmong(visible: VisibleDatabases): SQL | undefined {
  const ids = visible.databases.map(({ id }) => id);
  return or(isAnyOf(databases.projectId, visible.projectIds), isAnyOf(databases.id, ids));
}

export function listDatabases(
  store: Store,
  { visible, ...owner }: DatabaseSelection,
  request: PageRequest & { showDeleted: boolean },
): Promise<Page<HostedDatabase>> {
  return listPage(request, {
    orders: {
      instance: [databases.instanceId, databases.name],
      name: [databases.name, databases.instanceId],
      project: [databases.projectId, databases.instanceId, databases.name],
    },
    defaultOrder: "instance",
    fields: {
      name: textField(databases.name),
      project: textField(sql`'projects/' || ${databases.projectId}`),
      instance: textField(sql`'instances/' || ${databases.instanceId}`),
      environment: textField(sql`coalesce('environments/' || ${effectiveEnvironmentId}, '')`),
      engine: textField(sql`'POSTGRES'::text`),
      labels: { type: "labels", value: databases.labels },
      exclude_unassigned: { type: "boolean", value: sql`${databases.projectId} <> ${DEFAULT_PROJECT}` },
    },
    where: and(ownedBy(owner), visible && isAmong(visible), request.showDeleted ? undefined : not(deleted)),
    fetch: ({ cursor, where, order, limit }) =>
      store
        .select({ ...hostedFields, cursor })
        .from(databases)
        .innerJoin(instances, onInstance)
        .where(where)
        .orderBy(order)
        .limit(limit),
  });
}

export async function updateDatabase(store: Store, id: number, update: DatabaseUpdate): Promise<void> {
  await store.update(databases).set(update).where(eq(databases.id, id));
}

/** Records which databases an instance has. New ones start in the default project. */
export async function recordDatabases(store: Store, instanceId: string, names: string[]): Promise<void> {
  const isOnServer = isAnyOf(databases.name, names);
  await store.execute(sql`
    INSERT INTO ${databases} (instance_id, name, project_id)
    SELECT ${instanceId}, name, ${DEFAULT_PROJECT}
    FROM (SELECT unnest(${sql.param(names)}::text[]) EXCEPT SELECT name FROM ${databases} WHERE instance_id = ${instanceId})
      AS found (name)
    ORDER BY name ON CONFLICT DO NOTHING`);
  await store
    .update(databases)
    .set({ missing: sql`NOT ${databases.missing}` })
    .where(and(eq(databases.instanceId, instanceId), sql`${databases.missing} = (${isOnServer})`));
}
