import { invalid } from "./lib/errors.ts";
import { quoted } from "./lib/words.ts";

/** The one schema in a target that is Railyard's own. */
export const LEDGER_SCHEMA = "railyard";

/** The form of every ID that a caller chooses. */
export const CHOSEN_ID = "[a-z](?:[a-z0-9-]{0,61}[a-z0-9])?";
const NUMBER = "[1-9][0-9]{0,14}";

const VARIABLES = {
  workspace: "-|default",
  project: CHOSEN_ID,
  instance: CHOSEN_ID,
  environment: CHOSEN_ID,
  group: CHOSEN_ID,
  database: "[^/]{1,200}",
  email: "[^/\\s]{3,254}",
  sheet: "[0-9a-f]{64}",
  release: "[A-Za-z0-9._-]{1,128}",
  stage: `${CHOSEN_ID}|-`,
  task: `${NUMBER}|-`,
  plan: NUMBER,
  run: NUMBER,
  revision: NUMBER,
  changelog: NUMBER,
  issue: NUMBER,
  token: NUMBER,
  webhook: NUMBER,
  policy: "masking_rule|masking_exemption|data_query|sql_review|rollout_policy",
};

type VariablesOf<Template> = Template extends `${string}{${infer Variable}}${infer Rest}`
  ? Variable | VariablesOf<Rest>
  : never;

export interface NamePattern<Variable extends string = never> {
  readonly template: string;
  readonly regex: RegExp;
  format(parts: Record<Variable, string | number>): string;
  parse(name: string): Record<Variable, string>;
  /** Like `parse`, but `name` may go on to name a child resource. Undefined if it does not match. */
  within(name: string): Record<Variable, string> | undefined;
}

// A database may be called anything. These characters would end its name early, in a path or in a list of targets.
const escapePart = (part: string): string => part.replace(/[%/,]/g, encodeURIComponent);
const unescapePart = (part: string): string => part.replace(/%(25|2F|2C)/g, decodeURIComponent);

function pattern<const Template extends string>(template: Template): NamePattern<VariablesOf<Template>> {
  type Parts = Record<VariablesOf<Template>, string>;
  const variables: string[] = [];
  const source = template.replace(/\{(\w+)\}/g, (_, variable: keyof typeof VARIABLES) => {
    variables.push(variable);
    return `(${VARIABLES[variable]})`;
  });
  const regex = new RegExp(`^${source}$`);
  const prefix = new RegExp(`^${source}(?:/|$)`);
  const partsOf = (match: RegExpExecArray): Parts =>
    Object.fromEntries(variables.map((variable, index) => [variable, unescapePart(match[index + 1] ?? "")])) as Parts;
  return {
    template,
    regex,
    format: (parts) => template.replace(/\{(\w+)\}/g, (_, key: keyof Parts) => escapePart(String(parts[key]))),
    parse(name) {
      const match = regex.exec(name);
      if (!match) throw invalid(`${quoted(name)} is not a name of the form ${template}.`);
      return partsOf(match);
    },
    within(name) {
      const match = prefix.exec(name);
      return match ? partsOf(match) : undefined;
    },
  };
}

export const names = {
  workspace: pattern("workspaces/{workspace}"),
  user: pattern("users/{email}"),
  token: pattern("users/{email}/tokens/{token}"),
  serviceAccount: pattern("serviceAccounts/{email}"),
  environment: pattern("environments/{environment}"),
  instance: pattern("instances/{instance}"),
  database: pattern("instances/{instance}/databases/{database}"),
  revision: pattern("instances/{instance}/databases/{database}/revisions/{revision}"),
  changelog: pattern("instances/{instance}/databases/{database}/changelogs/{changelog}"),
  metadata: pattern("instances/{instance}/databases/{database}/metadata"),
  schema: pattern("instances/{instance}/databases/{database}/schema"),
  sdlSchema: pattern("instances/{instance}/databases/{database}/sdlSchema"),
  catalog: pattern("instances/{instance}/databases/{database}/catalog"),
  workspacePolicy: pattern("workspaces/{workspace}/policies/{policy}"),
  project: pattern("projects/{project}"),
  projectPolicy: pattern("projects/{project}/policies/{policy}"),
  environmentPolicy: pattern("environments/{environment}/policies/{policy}"),
  planCheckRun: pattern("projects/{project}/plans/{plan}/planCheckRun"),
  issue: pattern("projects/{project}/issues/{issue}"),
  webhook: pattern("projects/{project}/webhooks/{webhook}"),
  group: pattern("projects/{project}/databaseGroups/{group}"),
  sheet: pattern("projects/{project}/sheets/{sheet}"),
  release: pattern("projects/{project}/releases/{release}"),
  plan: pattern("projects/{project}/plans/{plan}"),
  rollout: pattern("projects/{project}/plans/{plan}/rollout"),
  stage: pattern("projects/{project}/plans/{plan}/rollout/stages/{stage}"),
  task: pattern("projects/{project}/plans/{plan}/rollout/stages/{stage}/tasks/{task}"),
  taskRun: pattern("projects/{project}/plans/{plan}/rollout/stages/{stage}/tasks/{task}/taskRuns/{run}"),
};

export const WORKSPACE = "workspaces/default";
/** Holds the databases that have been found and not yet given to a project. */
export const DEFAULT_PROJECT = "default";
/** Stands for every stage or task. */
export const ANY = "-";

export const projectName = (project: string): string => names.project.format({ project });
export const instanceName = (instance: string): string => names.instance.format({ instance });
export const environmentName = (environment: string): string => names.environment.format({ environment });
export const userName = (email: string): string => names.user.format({ email });
export const databaseName = (database: { instanceId: string; name: string }): string =>
  names.database.format({ instance: database.instanceId, database: database.name });
