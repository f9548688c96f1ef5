/**
 * The order of imports, which `npm run lint` holds. Each list gives the parts of one folder from top to bottom. A part
 * may import only from the lines below its own, so the parts on one line know nothing of each other. "*" stands for
 * the folder's files that the list does not name.
 */
export const LAYERS: Record<string, string[]> = {
  src: [
    "worker.ts  index.ts  cli/  console/",
    "platform/",
    "app.ts",
    "agents/",
    "api/",
    "ai/  changes/",
    "reads/",
    "workspace/",
    "context.ts",
    "store/",
    "postgres/",
    "names.ts  sql/",
    "lib/",
  ],
  "src/agents": ["mcp/", "oauth/  toolkit/"],
  "src/agents/mcp": ["*", "tools/"],
  "src/api": ["http/", "*", "services/", "messages/", "protocol/"],
  "src/changes": [
    "rollout/",
    "approval/",
    "review/",
    "plans/  revisions/",
    "release/",
    "schema/  migrate/",
    "layouts/",
  ],
  "src/changes/migrate": ["*", "steps/", "session/", "script/  ledger/  failure/"],
  "src/changes/review": ["*", "rules/", "target/", "rehearsal/", "findings/"],
  "src/changes/rollout": ["*", "runner/  webhooks/"],
  "src/changes/schema": ["*", "export/  scratch/", "files/", "diff/", "kinds/", "ddl/", "model/"],
  "src/cli": ["main.ts", "commands/", "rollout/  files/  ci/", "connection/", "output/  options.ts"],
  "src/console": ["*", "pages/", "shell/", "agent/", "ui/", "data/  styles/"],
  "src/console/pages": ["*", "editor/", "access/  database/  rollout/"],
  "src/platform": ["serve/", "cloudflare/  standalone/", "*"],
  "src/platform/serve": ["*", "postgres/", "ports.ts  reaper.ts  state.ts"],
  "src/postgres": ["catalog/", "*"],
  "src/postgres/catalog": ["dictionary/  *", "kinds/", "base/"],
  "src/reads": ["query/", "sync/", "masking/", "span/"],
  "src/reads/span": ["*", "descent/", "model/"],
  "src/store": ["*", "schema/"],
  "src/workspace": ["inventory/", "access/"],
};

/** What some code may not load, directly or through other files, although it lies below. Types may be imported. */
export const BARRED: { from: string[]; to: string[]; reason: string }[] = [
  {
    from: ["src/index.ts", "src/cli/", "src/console/"],
    to: ["src/context.ts", "src/store/", "src/postgres/connection.ts"],
    reason: "a client goes through the API",
  },
  {
    from: ["src/changes/layouts/", "src/changes/schema/diff/", "src/changes/schema/kinds/", "src/reads/span/"],
    to: ["src/context.ts", "src/store/", "src/postgres/connection.ts"],
    reason: "this code does no I/O",
  },
];
