import { execFile } from "node:child_process";
import { promisify } from "node:util";
import { type Client, createClient } from "../../api/client.ts";
import { hasCode } from "../../lib/errors.ts";
import { RUNTIME } from "../standalone/listen.ts";
import { CLI } from "./files.ts";
import type { Admin } from "./metadata.ts";
import { EMBEDDED_HOST, type Login, SAMPLE_DATABASES, SAMPLE_ROLE } from "./postgres/embedded.ts";

const PROJECT = "projects/hr";

export interface Sample {
  /** Of its migration files. */
  folder: string;
  /** Of the embedded PostgreSQL. */
  port: number;
  /** Of the role that owns its databases. */
  password: string;
  scratchLogin: Login | undefined;
}

function ignoreAlreadyExists(error: unknown): void {
  if (!hasCode(error, "already_exists")) throw error;
}

export const sampleRolloutFlags = (folder: string): [flag: string, value: string][] => [
  ["--project", PROJECT],
  ["--targets", `${PROJECT}/databaseGroups/all`],
  ["--file-pattern", `${folder}/*.sql`],
  ["--target-stage", "environments/prod"],
];

/** Returns the instance's name. */
async function registerScratchInstance(call: Client, login: Login): Promise<string> {
  const instanceId = "scratch-sample-instance";
  const instance = {
    title: "Sample (scratch databases)",
    // No database has this name, so none is registered, and nobody's SQL can run as this role.
    syncDatabases: ["none"],
    dataSources: [{ id: "admin", host: EMBEDDED_HOST, ...login, database: "postgres" }],
  };
  await call("InstanceService/CreateInstance", { instanceId, instance }).catch(ignoreAlreadyExists);
  return `instances/${instanceId}`;
}

/** Makes the sample project as a user would, through the API and the CLI. It can be repeated after an interruption. */
export async function createSample(
  url: string,
  admin: Admin,
  { password, folder, scratchLogin }: Sample,
): Promise<void> {
  const { token } = await createClient({ url })("AuthService/Login", admin);
  const call = createClient({ url, token });

  const scratchInstance = scratchLogin && (await registerScratchInstance(call, scratchLogin));
  const project = { title: "HR (sample)", scratchInstance };
  await call("ProjectService/CreateProject", { projectId: "hr", project }).catch(ignoreAlreadyExists);
  for (const [environment, database] of Object.entries(SAMPLE_DATABASES)) {
    const instanceId = `${environment}-sample-instance`;
    const instance = {
      title: `Sample (${environment})`,
      environment: `environments/${environment}`,
      syncDatabases: [database],
      dataSources: [{ id: "admin", host: EMBEDDED_HOST, username: SAMPLE_ROLE, password, database }],
    };
    await call("InstanceService/CreateInstance", { instanceId, instance }).catch(ignoreAlreadyExists);
    await call("InstanceService/SyncInstance", { name: `instances/${instanceId}` });
    const name = `instances/${instanceId}/databases/${database}`;
    await call("DatabaseService/UpdateDatabase", { database: { name, project: PROJECT }, updateMask: "project" });
  }
  const databaseGroup = { title: "All databases", databaseExpr: { expression: "true" } };
  await call("DatabaseGroupService/CreateDatabaseGroup", {
    parent: PROJECT,
    databaseGroupId: "all",
    databaseGroup,
  }).catch(ignoreAlreadyExists);

  const env = { RAILYARD_URL: url, RAILYARD_ACCESS_TOKEN: token };
  const program = RUNTIME === "Deno" ? ["run", "--allow-all", CLI] : [CLI];
  await promisify(execFile)(process.execPath, [...program, "rollout", ...sampleRolloutFlags(folder).flat()], { env });
}
