import { join, resolve } from "node:path";
import { Command } from "commander";
import { messageOf } from "../src/lib/errors.ts";
import { isPublicHostname } from "../src/lib/hosts.ts";
import { count } from "../src/lib/words.ts";
import { checkSecretMark, firstAdmin, prepareMetadata, withMetadata } from "../src/platform/serve/metadata.ts";
import { openState } from "../src/platform/serve/state.ts";
import { checkedSecret, metadataEndpoint } from "../src/platform/settings.ts";
import type { Endpoint } from "../src/postgres/connection.ts";
import { connector, directHost, isNeon } from "../src/postgres/drivers.ts";
import { pendingMigrations } from "../src/store/version.ts";
import { build } from "./build.ts";
import { listSecretNames, upload } from "./deploy/cloudflare.ts";

interface Options {
  name: string;
  dryRun?: true;
  newSecret?: true;
}

const { env } = process;
const connect = connector();

function warnAboutEndpoint({ host, tls }: Endpoint): void {
  if (isNeon(host) && directHost(host) === host)
    console.warn("Each request opens a connection, so Neon's pooled address, with -pooler in its host, serves better.");
  if (!isNeon(host) && !(tls && isPublicHostname(host)))
    console.warn(
      `${host} is no public name with sslmode=require. A Worker reaches only public addresses, over the internet.`,
    );
}

async function dryRun(metadata: Endpoint, DATABASE_URL: string | undefined, { name }: Options): Promise<void> {
  const pending = await withMetadata(connect, metadata, pendingMigrations);
  console.log(await upload(name, { DATABASE_URL }, { dryRun: true }));
  console.log(
    `Nothing was changed. A deploy would apply ${count(pending.length, "migration")}, set the secrets and upload this.`,
  );
}

/** Each step can be repeated. The database is migrated first, so every migration must also suit the old code. */
async function deploy(
  metadata: Endpoint,
  DATABASE_URL: string | undefined,
  { name, newSecret }: Options,
): Promise<void> {
  const keepsSecret = (await listSecretNames(name)).includes("RAILYARD_SECRET") && !env.RAILYARD_SECRET;
  // A generated secret is saved before it is uploaded, since Cloudflare never gives it back.
  const directory = resolve(env.RAILYARD_DATA_DIR || ".railyard", "deployments", name);
  const { state } = openState(directory);
  const secret = keepsSecret ? undefined : env.RAILYARD_SECRET || state.secret;
  const admin = firstAdmin(env, state);
  const stateFile = join(directory, "state.json");

  await withMetadata(connect, metadata, async (connection, store) => {
    const pending = await pendingMigrations(connection);
    const { createdAdmin } = await prepareMetadata(connection, store, admin);
    console.log(`The metadata database is up to date, after ${count(pending.length, "migration")}.`);
    if (createdAdmin) {
      const passwordNote = env.RAILYARD_ADMIN_PASSWORD ? "" : ` Their password is adminPassword in ${stateFile}.`;
      console.log(`The first admin is ${admin.email}.${passwordNote}`);
    }
    if (!secret) return;
    const { matches } = await checkSecretMark(store, secret, { replace: newSecret === true });
    if (!matches && !newSecret)
      throw new Error(
        "The metadata database is used with another RAILYARD_SECRET, so nothing was uploaded. Set that one, or pass --new-secret, which ends all tokens and makes stored passwords unreadable.",
      );
  });
  if (secret === state.secret) console.log(`RAILYARD_SECRET is secret in ${stateFile}. Keep a copy with your backups.`);
  console.log(await upload(name, { DATABASE_URL, RAILYARD_SECRET: secret }, { dryRun: false }));
  console.log("Deployed. GET /readyz there shows whether the Worker reaches its database.");
}

await new Command("npm run deploy --")
  .description("Migrate the metadata database, set the secrets and deploy the Worker. A second run upgrades.")
  .argument("[url]", "the metadata database's connection string; DATABASE_URL keeps it out of the shell's history")
  .option("--name <name>", "the Worker's", "railyard")
  .option("--dry-run", "reach the database and build the bundle, but change nothing")
  .option("--new-secret", "use a RAILYARD_SECRET that is not the database's")
  .action(async (given: string | undefined, options: Options) => {
    if (!/^[a-z0-9][a-z0-9-]{0,62}$/.test(options.name))
      throw new Error("--name takes lower-case letters, digits and hyphens.");
    const url = given ?? env.DATABASE_URL;
    const metadata = metadataEndpoint(url);
    if (env.RAILYARD_SECRET) checkedSecret(env.RAILYARD_SECRET);
    warnAboutEndpoint(metadata);
    await build();
    if (options.dryRun) await dryRun(metadata, url, options);
    else await deploy(metadata, url, options);
  })
  .parseAsync()
  .catch((error: unknown) => {
    console.error(messageOf(error));
    process.exitCode = 1;
  });
