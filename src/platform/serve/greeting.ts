import { join } from "node:path";
import { LOOPBACK } from "./ports.ts";
import { SAMPLE_DATABASES, SAMPLE_ROLE } from "./postgres/embedded.ts";
import { sampleRollout } from "./sample.ts";
import type { LocalState } from "./state.ts";

interface Started {
  url: string;
  runtime: string;
  directory: string;
  state: LocalState;
  sample?: { folder: string; port: number };
}

const shellWord = (text: string): string => (/^[\w./@:-]+$/.test(text) ? text : `'${text.replaceAll("'", "'\\''")}'`);

function sampleSteps({ folder, port }: NonNullable<Started["sample"]>, directory: string): string {
  const flags = sampleRollout(folder).map(([flag, value]) => `${flag} ${shellWord(value)}`);
  return `
  echo 'ALTER TABLE employees ADD COLUMN nickname text;' > ${shellWord(`${folder}/005_nickname.sql`)}
  npx railyard rollout ${flags.slice(0, 2).join(" ")} \\
    ${flags.slice(2).join(" ")}

The sample databases, ${Object.values(SAMPLE_DATABASES).join(" and ")}, are on ${LOOPBACK}:${port} for the role ${SAMPLE_ROLE}.
Its password is samplePassword in ${join(directory, "state.json")}.`;
}

export function greeting({ url, runtime, directory, state, sample }: Started): string {
  const { admin } = state;
  const password = admin?.generated
    ? `${state.adminPassword} (as first generated)`
    : "as it was set in RAILYARD_ADMIN_PASSWORD";
  return `
Railyard is running at ${url}, on ${runtime}${admin ? `\n  email     ${admin.email}\n  password  ${password}` : ""}

Sign in to the console there, or try it from another terminal:
  npx railyard login --url ${url}${admin ? ` --email ${shellWord(admin.email)}` : ""}${sample ? sampleSteps(sample, directory) : ""}

Ctrl-C stops it.`;
}
