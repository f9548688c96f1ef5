import type { Context } from "../../../context.ts";
import { randomBytes, toHex } from "../../../lib/bytes.ts";
import { present } from "../../../lib/collections.ts";
import { notReady } from "../../../lib/errors.ts";
import { logError } from "../../../lib/log.ts";
import { instanceName } from "../../../names.ts";
import type { DatabaseFacts } from "../../../postgres/catalog/model.ts";
import {
  type Connect,
  type Connection,
  ConnectionError,
  type Endpoint,
  isServerError,
  SQLSTATE,
  withConnection,
} from "../../../postgres/connection.ts";
import type { Parser } from "../../../sql/parser.ts";
import { quoteIdentifier, quoteLiteral } from "../../../sql/quote.ts";
import type { HostedDatabase } from "../../../store/databases.ts";
import { deleteLease, insertLease } from "../../../store/scratch.ts";
import { adminSource, endpointOf, withEndpoint } from "../../../workspace/inventory/data-sources.ts";
import { getInstance, SCRATCH_PREFIX } from "../../../workspace/inventory/instances.ts";
import { getProject } from "../../../workspace/inventory/projects.ts";
import { removeSandbox } from "./cleanup.ts";

/** How long until the database's runner looks whether the sandbox was left behind. */
const SWEEP_AFTER_MS = 15_000;

const LOGIN_LIFETIME_MS = 3_600_000;

/** The SQLSTATEs of a refused login start with this. */
const INVALID_AUTHORIZATION_CLASS = "28";

/** Opens a sandbox on the project's scratch instance or else the database's own, and removes it afterwards. */
export async function withSandbox<T>(
  context: Context,
  database: HostedDatabase,
  target: DatabaseFacts,
  work: (sandbox: Sandbox) => Promise<T>,
): Promise<T> {
  const { store, platform } = context;
  const { scratchInstanceId } = await getProject(store, database.projectId);
  const instance = scratchInstanceId ? await getInstance(store, scratchInstanceId) : database.instance;
  const name = SCRATCH_PREFIX + toHex(randomBytes(8));
  const endpoint = { ...(await endpointOf(platform, instance.id, adminSource(instance))), applicationName: name };

  return withEndpoint(platform, endpoint, async (admin) => {
    await requireRights(admin, instanceName(instance.id), target);
    // These come before anything is made, so that a sweep follows however this process ends.
    await insertLease(store, { name, instanceId: instance.id, databaseId: database.id });
    await platform.wakeRunner(database.id, SWEEP_AFTER_MS);
    const sandbox = new Sandbox({
      name,
      admin,
      endpoint,
      target,
      connect: platform.connect,
      parser: await platform.parser(),
    });
    try {
      await sandbox.createLogin();
      return await work(sandbox);
    } catch (error) {
      if (isServerError(error))
        throw notReady(`A scratch database on ${instanceName(instance.id)} failed: ${error.message}.`);
      throw error;
    } finally {
      await sandbox.disconnect();
      await removeSandbox(admin, name)
        .then(() => deleteLease(store, name))
        .catch((error: unknown) => logError("sandbox left for the sweep", error, { name }));
    }
  });
}

async function requireRights(admin: Connection, instance: string, target: DatabaseFacts): Promise<void> {
  const [server] = await admin.query<{ user: string; allowed: boolean; version: number }>(`
    SELECT quote_ident(rolname) AS user, rolsuper OR (rolcreatedb AND rolcreaterole) AS allowed,
      current_setting('server_version_num')::int / 10000 AS version
    FROM pg_catalog.pg_roles WHERE rolname = current_user`);
  const { user, allowed, version } = present(server);
  if (!allowed) {
    throw notReady(
      `Changes are tried in scratch databases, which ${user} may not make on ${instance}. Run: ALTER ROLE ${user} CREATEDB CREATEROLE; or set the project's scratchInstance to a server where its role may.`,
    );
  }
  if (version !== target.version) {
    throw notReady(
      `${instance} runs PostgreSQL ${version} and the database ${target.version}, so it could prove nothing. Choose a scratchInstance of that version.`,
    );
  }
}

interface SandboxOptions {
  name: string;
  admin: Connection;
  endpoint: Endpoint;
  target: DatabaseFacts;
  connect: Connect;
  parser: Parser;
}

/**
 * A throwaway login that owns scratch databases and has no right anywhere else. Other people's SQL only ever runs as
 * that login. It has one connection at most, so that SQL cannot connect as itself to another database.
 */
export class Sandbox {
  readonly target: DatabaseFacts;
  readonly parser: Parser;
  readonly login: string;
  /** The real role, quoted, behind each of the sandbox's own. */
  readonly standsFor = new Map<string, string>();
  readonly #options: SandboxOptions;
  readonly #password = toHex(randomBytes(24));
  readonly #standIns = new Map<string, string>();
  readonly #assumedRoles = new Set<string>();
  #databaseCount = 0;
  #session: { database: string; connection: Connection } | undefined;

  constructor(options: SandboxOptions) {
    this.#options = options;
    this.target = options.target;
    this.parser = options.parser;
    this.login = options.name;
    this.standsFor.set(this.login, options.target.user);
  }

  async createLogin(): Promise<void> {
    const { login } = this;
    const expiry = new Date(Date.now() + LOGIN_LIFETIME_MS).toISOString();
    await this.#options.admin.query(`
      CREATE ROLE ${login} LOGIN CONNECTION LIMIT 1 PASSWORD ${quoteLiteral(this.#password)} VALID UNTIL ${quoteLiteral(expiry)};
      GRANT ${login} TO CURRENT_USER`);
  }

  /** Counts a role as there, because the statements under trial would have made it. */
  assumeRole(role: string): void {
    this.#assumedRoles.add(role);
  }

  hasRole(role: string): boolean {
    return this.#realRole(role) !== undefined;
  }

  #realRole(role: string): string | undefined {
    if (Object.hasOwn(this.target.roles, role)) return this.target.roles[role];
    return this.#assumedRoles.has(role) && !role.startsWith("pg_") ? quoteIdentifier(role) : undefined;
  }

  /** An empty role in the place of a real one. The login must not join the real one, which may not even exist here. */
  async standInFor(role: string): Promise<string | undefined> {
    const quoted = this.#realRole(role);
    if (quoted === undefined) return undefined;
    // PostgreSQL's own roles are on every server.
    if (role.startsWith("pg_")) return quoteIdentifier(role);
    if (!this.#standIns.has(role)) {
      const standIn = `${this.login}_role${this.#standIns.size}`;
      await this.#options.admin.query(`CREATE ROLE ${standIn} ROLE ${this.login}`);
      this.#standIns.set(role, standIn);
      this.standsFor.set(standIn, quoted);
    }
    return this.#standIns.get(role);
  }

  async createDatabase(): Promise<string> {
    const { admin } = this.#options;
    const database = `${this.login}_${this.#databaseCount++}`;
    await admin.query(`CREATE DATABASE ${database} OWNER ${this.login} TEMPLATE template0`);
    await admin.query(`REVOKE ALL ON DATABASE ${database} FROM PUBLIC`);
    // Before 15, public belongs to the superuser, and only one can hand it over.
    if (this.target.version < 15)
      await this.asAdmin(database, (connection) => connection.execute(`ALTER SCHEMA public OWNER TO ${this.login}`));
    return database;
  }

  /** The login's session in one of its databases. `settings` run when it is opened. */
  async session(database: string, settings: string): Promise<Connection> {
    if (this.#session?.database === database) return this.#session.connection;
    await this.disconnect();
    const { connect, endpoint } = this.#options;
    const connection = await connect({
      ...endpoint,
      user: this.login,
      password: this.#password,
      database,
      options: undefined,
      applicationName: undefined,
    }).catch((error: unknown) => {
      if (!(error instanceof ConnectionError) || !error.code?.startsWith(INVALID_AUTHORIZATION_CLASS)) throw error;
      throw notReady(
        `The server refuses the throwaway login: ${error.message}. Let new roles connect with a password in pg_hba.conf, or set the project's scratchInstance.`,
      );
    });
    this.#session = { database, connection };
    await connection.query(settings);
    return connection;
  }

  /** Only for statements that Railyard has written itself, and that run none of the database's code. */
  asAdmin<T>(database: string, work: (connection: Connection) => Promise<T>): Promise<T> {
    const { connect, endpoint } = this.#options;
    return withConnection(connect({ ...endpoint, database }), async (connection) => {
      // The login owns the database, and so could have given it settings of its own.
      await connection.query("SET search_path = pg_catalog, pg_temp; SET statement_timeout = '60s'");
      return work(connection);
    });
  }

  async disconnect(): Promise<void> {
    const open = this.#session;
    this.#session = undefined;
    await open?.connection.close();
  }
}

export const lacksPrivilege = (error: { code: string } | undefined): boolean =>
  error?.code === SQLSTATE.insufficientPrivilege;
