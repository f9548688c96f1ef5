import {
  type Connect,
  type Connection,
  ConnectionError,
  type Endpoint,
  withConnection,
} from "../../postgres/connection.ts";
import { directHost } from "../../postgres/drivers.ts";
import { type DocumentName, editDocument } from "../../store/documents.ts";
import { migrateStore } from "../../store/migrate.ts";
import { openStore, type Store } from "../../store/store.ts";
import { createFirstAdmin } from "../../workspace/access/accounts.ts";
import { seal, unseal } from "../../workspace/access/keys.ts";
import { describeEndpoint } from "../../workspace/inventory/data-sources.ts";
import { MIGRATIONS } from "./files.ts";
import type { LocalState } from "./state.ts";

export interface Admin {
  email: string;
  password: string;
}

export const firstAdmin = (env: NodeJS.ProcessEnv, state: LocalState): Admin => ({
  email: env.RAILYARD_ADMIN_EMAIL || "admin@example.com",
  password: env.RAILYARD_ADMIN_PASSWORD || state.adminPassword,
});

/** Connects directly and not through a pooler, because migrating holds a session-level lock. */
export function withMetadata<T>(
  connect: Connect,
  metadata: Endpoint,
  work: (connection: Connection, store: Store) => Promise<T>,
): Promise<T> {
  const direct = { ...metadata, host: directHost(metadata.host) };
  const opening = connect(direct).catch((error: unknown) => {
    if (!(error instanceof ConnectionError)) throw error;
    throw new Error(`Cannot reach ${describeEndpoint(direct)}: ${error.message}. Check DATABASE_URL.`);
  });
  return withConnection(opening, (connection) => work(connection, openStore(async () => connection).store));
}

/** Migrates the metadata database, and creates the first admin if it has no account yet. */
export async function prepareMetadata(
  connection: Connection,
  store: Store,
  admin: Admin,
): Promise<{ createdAdmin: boolean }> {
  await migrateStore(connection, MIGRATIONS);
  return { createdAdmin: await createFirstAdmin(store, admin) };
}

/** An empty text, sealed with the secret that the database is used with. */
const SECRET_MARK: DocumentName<{ sealed: string }> = "secret-mark";

/** Compares the secret with the database's mark, which it sets if there is none. `replace` also sets one that differs. */
export async function checkSecretMark(
  store: Store,
  secret: string,
  { replace }: { replace: boolean },
): Promise<{ matches: boolean }> {
  const newMark = { sealed: await seal(secret, SECRET_MARK, "") };
  const { sealed } = await editDocument(store, SECRET_MARK, (mark) => mark ?? newMark);
  const matches = await unseal(secret, SECRET_MARK, sealed).then(
    () => true,
    () => false,
  );
  if (!matches && replace) await editDocument(store, SECRET_MARK, () => newMark);
  return { matches };
}
