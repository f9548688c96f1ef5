import type { Platform } from "../../context.ts";
import { firstDuplicate, present } from "../../lib/collections.ts";
import { invalid, notReady, RailyardError } from "../../lib/errors.ts";
import { quoted } from "../../lib/words.ts";
import { instanceName } from "../../names.ts";
import { type Connection, ConnectionError, type Endpoint, withConnection } from "../../postgres/connection.ts";
import { directHost } from "../../postgres/drivers.ts";
import { parseConnectionUrl, parseParameters } from "../../postgres/url.ts";
import type { HostedDatabase } from "../../store/databases.ts";
import type { Instance } from "../../store/instances.ts";
import type { DataSource } from "../../store/schema/inventory.ts";
import { seal, unseal } from "../access/keys.ts";

/** A data source as a caller writes it. Single fields override those of the URL. */
export interface DataSourceInput {
  id: string;
  type?: DataSource["type"];
  connectionUrl?: string;
  host?: string;
  port?: string;
  username?: string;
  password?: string;
  database?: string;
  useSsl?: boolean;
  sslCa?: string;
  extraConnectionParameters?: Record<string, string>;
}

const ownerOf = (instanceId: string, sourceId: string): string => `${instanceName(instanceId)}/dataSources/${sourceId}`;

/** Builds what is stored, from the input and, for an update, from what was stored before. */
export async function toDataSource(
  { secret, takesPrivateCa }: Platform,
  instanceId: string,
  input: DataSourceInput,
  before?: DataSource,
): Promise<DataSource> {
  const label = `The data source ${quoted(input.id)}`;
  const url = input.connectionUrl ? parseConnectionUrl(input.connectionUrl, `${label}: connectionUrl`) : undefined;
  const parameters = input.extraConnectionParameters && parseParameters(input.extraConnectionParameters, label);
  const sslCa = (input.sslCa ?? before?.sslCa) || undefined;
  const source = {
    id: input.id,
    type: input.type ?? before?.type ?? "ADMIN",
    host: input.host || url?.host || before?.host || "",
    port: Number(input.port || url?.port || before?.port || 5432),
    username: input.username || url?.user || before?.username || "",
    database: input.database ?? url?.database ?? before?.database ?? "",
    useSsl: sslCa !== undefined || (parameters?.tls ?? input.useSsl ?? url?.tls ?? before?.useSsl ?? false),
    sslCa,
    options: parameters ? parameters.options : (url ?? before)?.options,
  };
  checkAddress(source, label);
  if (input.sslCa && !takesPrivateCa) {
    throw invalid(
      `${label} has an sslCa, and Workers trust only public authorities. Use railyard serve for such a server.`,
    );
  }
  if (sslCa && !isPemOfCertificates(sslCa)) {
    throw invalid(`${label}: sslCa must be the text of a PEM file that has certificates, and no key.`);
  }

  const password = input.password ?? url?.password;
  if (password !== undefined || !before) {
    return { ...source, sealedPassword: await seal(secret, ownerOf(instanceId, source.id), password ?? "") };
  }
  // Otherwise an edit could send the stored password to a server of the editor's choice.
  if (source.host !== before.host || source.port !== before.port) {
    throw invalid(`${label} gets a new host or port, so give its password again in the same call.`);
  }
  return { ...source, sealedPassword: before.sealedPassword };
}

function checkAddress({ host, port, username }: Pick<DataSource, "host" | "port" | "username">, label: string): void {
  if (!/^([\w.-]+|[\da-f:.]+)$/i.test(host)) {
    throw invalid(
      `${label} needs a host: a name or an address with no scheme or port. A whole URL goes in connectionUrl.`,
    );
  }
  if (!Number.isInteger(port) || port < 1 || port > 65_535) throw invalid(`${label} needs a port from 1 to 65535.`);
  if (!username) throw invalid(`${label} needs a username.`);
}

const isPemOfCertificates = (text: string): boolean =>
  text.includes("-----BEGIN CERTIFICATE-----") && !text.includes("PRIVATE KEY");

export function checkDataSources(sources: DataSource[]): void {
  const duplicate = firstDuplicate(sources.map(({ id }) => id));
  if (duplicate !== undefined)
    throw new RailyardError("already_exists", `There is a data source ${quoted(duplicate)}. Choose another ID.`);
  if (sources.filter(({ type }) => type === "ADMIN").length !== 1) {
    throw invalid("An instance needs exactly one ADMIN data source. Further ones must be READ_ONLY.");
  }
}

export const adminSource = (instance: Instance): DataSource =>
  present(instance.dataSources.find(({ type }) => type === "ADMIN"));

/** With no `database`, the one that the data source names. */
export async function endpointOf(
  { secret }: Platform,
  instanceId: string,
  source: DataSource,
  database?: string,
): Promise<Endpoint> {
  return {
    host: directHost(source.host),
    port: source.port,
    user: source.username,
    password: await unseal(secret, ownerOf(instanceId, source.id), source.sealedPassword),
    database: database ?? (source.database || "postgres"),
    tls: source.useSsl,
    ca: source.sslCa,
    options: source.options,
  };
}

export const adminEndpoint = (platform: Platform, { instance, name }: HostedDatabase): Promise<Endpoint> =>
  endpointOf(platform, instance.id, adminSource(instance), name);

export const describeEndpoint = ({ database, host, port, user }: Endpoint): string =>
  `the database ${quoted(database)} on ${host}:${port} as ${quoted(user)}`;

export const unreachableMessage = (endpoint: Endpoint, error: ConnectionError): string =>
  `Cannot reach ${describeEndpoint(endpoint)}: ${error.message}. Check the server and the instance's data source.`;

/** For short work on behalf of an API call, whose caller is told when the server cannot be reached. */
export async function withEndpoint<T>(
  platform: Platform,
  endpoint: Endpoint,
  work: (connection: Connection) => Promise<T>,
): Promise<T> {
  try {
    return await withConnection(platform.connect(endpoint), work);
  } catch (error) {
    if (error instanceof ConnectionError) throw notReady(unreachableMessage(endpoint, error), { cause: error });
    throw error;
  }
}
