import { join } from "node:path";
import { LOOPBACK } from "./ports.ts";
import { SAMPLE_DATABASES, SAMPLE_ROLE } from "./postgres/embedded.ts";
import { type Sample, sampleRolloutFlags } from "./sample.ts";
import type { LocalState } from "./state.ts";

interface GreetingOptions {
  url: string;
  runtime: string;
  directory: string;
  state: LocalState;
  sample?: Sample;
}

const shellWord = (text: string): string => (/^[\w./@:-]+$/.test(text) ? text : `'${text.replaceAll("'", "'\\''")}'`);

/** What is printed once the server is ready. */
export function greeting({ url, runtime, directory, state, sample }: GreetingOptions): string {
  const emailFlag = state.admin ? ` --email ${shellWord(state.admin.email)}` : "";
  return [
    "",
    `Railyard is running at ${url}, on ${runtime}`,
    ...credentialLines(state),
    "",
    "Sign in to the console there, or try it from another terminal:",
    `  npx railyard login --url ${url}${emailFlag}`,
    ...(sample ? sampleLines(sample, directory) : []),
    "",
    "Ctrl-C stops it.",
  ].join("\n");
}

function credentialLines({ admin, adminPassword }: LocalState): string[] {
  if (!admin) return [];
  const password = admin.generated
    ? `${adminPassword} (as first generated)`
    : "as it was set in RAILYARD_ADMIN_PASSWORD";
  return [`  email     ${admin.email}`, `  password  ${password}`];
}

function sampleLines({ folder, port }: Sample, directory: string): string[] {
  const flags = sampleRolloutFlags(folder).map(([flag, value]) => `${flag} ${shellWord(value)}`);
  const databases = Object.values(SAMPLE_DATABASES).join(" and ");
  return [
    `  echo 'ALTER TABLE employees ADD COLUMN nickname text;' > ${shellWord(`${folder}/005_nickname.sql`)}`,
    `  npx railyard rollout ${flags.slice(0, 2).join(" ")} \\`,
    `    ${flags.slice(2).join(" ")}`,
    "",
    `The sample databases, ${databases}, are on ${LOOPBACK}:${port} for the role ${SAMPLE_ROLE}.`,
    `Its password is samplePassword in ${join(directory, "state.json")}.`,
  ];
}
