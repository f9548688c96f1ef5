import { prepareMetadata } from "../../scripts/local/metadata.ts";
import { startWorker } from "../../scripts/local/worker.ts";
import { createClient } from "../../src/api/client.ts";

export const POSTGRES_PASSWORD = "target-password-3141";
export const ADMIN = { email: "admin@example.com", password: "admin-password-2718" };
export const SECRET = "a secret of more than thirty-two characters";

/** The Worker in workerd, on a migrated metadata database, with an admin's token. */
export async function startServer({ directory, variables, port = 0, log = console.error }) {
  const all = { RAILYARD_SECRET: SECRET, ...variables };
  await prepareMetadata(all, ADMIN);
  const worker = await startWorker({ port, directory, variables: all, log });
  const { token } = await createClient({ url: worker.url })("AuthService/Login", ADMIN);
  return { ...worker, token };
}
