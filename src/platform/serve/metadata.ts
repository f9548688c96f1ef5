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

export interface Admin {
  email: string;
  password: string;
}

/** Past a pooler, since migrating takes a session's lock. */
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

/** Migrates the metadata database, and gives it its first admin if it has nobody. Says whether it did the latter. */
export async function prepareMetadata(connection: Connection, store: Store, admin: Admin): Promise<boolean> {
  await migrateStore(connection, MIGRATIONS);
  return createFirstAdmin(store, admin);
}

const SECRET_MARK: DocumentName<{ sealed: string }> = "secret-mark";

/** Whether the database was last used with this secret, or with none. With `replace`, it counts as such from now on. */
export async function claimWithSecret(
  store: Store,
  secret: string,
  { replace }: { replace: boolean },
): Promise<boolean> {
  const own = { sealed: await seal(secret, SECRET_MARK, "") };
  const { sealed } = await editDocument(store, SECRET_MARK, (mark) => mark ?? own);
  const fits = await unseal(secret, SECRET_MARK, sealed).then(
    () => true,
    () => false,
  );
  if (!fits && replace) await editDocument(store, SECRET_MARK, () => own);
  return fits;
}
