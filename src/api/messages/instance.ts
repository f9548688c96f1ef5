import { z } from "zod";
import { environmentName, instanceName } from "../../names.ts";
import type { Instance as StoredInstance } from "../../store/instances.ts";
import { Labels, State, secret, Timestamp, toState, unsupported } from "../protocol/fields.ts";

const SourceType = z.enum(["ADMIN", "READ_ONLY"]);
export const Engine = z.literal("POSTGRES");
const PASSWORDS_ONLY = "The server must accept a password";

export const DataSourceInput = z
  .object({
    id: z.string().min(1).max(63),
    type: SourceType.optional(),
    connectionUrl: secret(2000)
      .optional()
      .describe("postgres://user:password@host:port/database, in place of the fields below."),
    host: z.string().max(255).optional(),
    port: z.string().max(5).optional(),
    username: z.string().max(63).optional(),
    password: secret(4000).optional(),
    database: z.string().max(63).optional().describe("The database to connect to when listing the others."),
    useSsl: z.boolean().optional().describe("TLS, with the certificate always verified."),
    extraConnectionParameters: z
      .record(z.string().max(63), z.string().max(1000))
      .optional()
      .describe("options and sslmode."),
    sslCa: secret(500_000)
      .optional()
      .describe("In PEM, the only authorities to trust. It implies useSsl. Not on Workers."),
    sslCert: unsupported(PASSWORDS_ONLY),
    sslKey: unsupported(PASSWORDS_ONLY),
  })
  .meta({ id: "DataSourceInput" });

const DataSource = z
  .object({
    id: z.string(),
    type: SourceType,
    host: z.string(),
    port: z.string(),
    username: z.string(),
    database: z.string(),
    useSsl: z.boolean(),
    extraConnectionParameters: Labels,
  })
  .meta({ id: "DataSource" });

export const Instance = z
  .object({
    name: z.string(),
    title: z.string(),
    state: State,
    engine: Engine,
    engineVersion: z.string(),
    environment: z.string(),
    labels: Labels,
    dataSources: z.array(DataSource),
    syncDatabases: z.array(z.string()),
    lastSyncTime: Timestamp.optional(),
    syncError: z.string(),
  })
  .meta({ id: "Instance" });

export const toInstance = (instance: StoredInstance): z.infer<typeof Instance> => ({
  name: instanceName(instance.id),
  title: instance.title,
  state: toState(instance.deleted),
  engine: "POSTGRES",
  engineVersion: instance.engineVersion,
  environment: instance.environmentId ? environmentName(instance.environmentId) : "",
  labels: instance.labels,
  dataSources: instance.dataSources.map(({ id, type, host, port, username, database, useSsl, options }) => {
    const extraConnectionParameters: Record<string, string> = options ? { options } : {};
    return { id, type, host, port: String(port), username, database, useSsl, extraConnectionParameters };
  }),
  syncDatabases: instance.syncDatabases,
  lastSyncTime: instance.syncedAt?.toISOString(),
  syncError: instance.syncError,
});
