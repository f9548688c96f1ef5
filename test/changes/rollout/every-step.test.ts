import { hash } from "node:crypto";
import { expect, test } from "vitest";
import { connect } from "../../../src/cli/connection/connect.ts";
import { faultRig, momentsOf } from "../../support/fault-rig.ts";
import { uniqueId } from "../../support/postgres.ts";
import { base64, createProject, LOG_TABLE, releaseFiles } from "../../support/project.ts";

const [SEED, RUNS] = [Number(process.env.SEED ?? 1), Number(process.env.RUNS ?? 36)];
/** Most of a run is spent waiting for a retry. */
const RIGS = RUNS > 100 ? 6 : 3;

const insert = (n) => `INSERT INTO log VALUES (${n});`;

const rowsOf = async (session, text) => (await session.query({ text, rowMode: "array" })).rows;

/** No statement here can run twice, or not at all, without showing in `rows`, `indexes` or `columns`. */
const SCENARIOS = {
  "files of every kind, on two databases in turn": {
    databases: 2,
    files: {
      "1_plain.sql": insert(1),
      "2_two_transactions.sql": `${insert(2)} COMMIT; ${insert(3)}`,
      "3_outside_a_transaction.sql": `${insert(4)} CREATE INDEX CONCURRENTLY by_n ON log (n); ${insert(5)}`,
      "4_copy.sql": "COPY log FROM stdin;\n6\n\\.\n",
      "5_sent_with_the_next.sql": "CREATE TABLE other (n int);",
      "6_view.sql": "CREATE VIEW seen AS TABLE other;",
    },
    expected: { status: "DONE", applied: 6, rows: "123456", indexes: "by_n true", columns: "n" },
  },
  "a file that fails": {
    databases: 1,
    files: { "1_plain.sql": insert(1), "2_fails.sql": `${insert(2)} SELECT 1 / 0;`, "3_never.sql": insert(3) },
    expected: { status: "FAILED", sqlState: "22012", applied: 1, rows: "1", indexes: null, columns: "n" },
  },
  "a declared schema": {
    databases: 1,
    setup: `ALTER TABLE log ADD old text; ${insert("1, 'kept'")}`,
    type: "DECLARATIVE",
    files: {
      "schema.sql": `CREATE TABLE public.log (n int,
        -- railyard:renamed-from old
        note text, added int DEFAULT 7); CREATE INDEX by_n ON public.log (n);`,
    },
    expected: { status: "DONE", applied: 1, rows: "1", indexes: "by_n true", columns: "n note added" },
  },
  "a stage with a gate": {
    databases: 1,
    settings: { requirePlanCheckNoError: true },
    // A rehearsal that was not whole is never kept, so the runner's own check has a scratch database too.
    files: { "1_plain.sql": insert(1), "2_unrehearsed.sql": `${insert(2)} CHECKPOINT;` },
    expected: { status: "DONE", applied: 2, rows: "12", indexes: null, columns: "n" },
  },
};

/** From the release to the last task's end, with no client but for these calls, each retried as the CLI does. */
async function rollOut(rig, { databases: count, setup = "", type = "VERSIONED", files, settings }, fault) {
  const { server, port, source } = rig;
  const project = await createProject({ server, port, source, settings: { parallelTasksPerRollout: 1, ...settings } });
  const databases = [];
  while (databases.length < count) databases.push(await project.database(`${LOG_TABLE}; ${setup}`));
  const ids = await rowsOf(rig.onMetadata, `SELECT id FROM databases WHERE project_id = '${project.id}'`);
  const objects = [["TRAINS", `${project.id}/r`], ...ids.map(([id]) => ["ROLLOUTS", id])];
  // The server keeps the scripts that it has seen, and would skip a step.
  const unseen = Object.fromEntries(Object.entries(files).map(([path, text]) => [path, `-- ${project.id}\n${text}`]));
  const sent =
    type === "VERSIONED"
      ? releaseFiles(unseen)
      : Object.entries(unseen).map(([path, text]) => ({ path, statement: base64(text) }));

  const { call } = connect({ url: server.url, accessToken: server.token, timeout: 60_000 });
  const [parent, requestId] = [project.name, uniqueId()];
  let rollout;
  const { steps, struck } = await rig.withFault(fault, objects, async () => {
    const release = { type, files: sent };
    const { name } = await call("ReleaseService/CreateRelease", { parent, requestId, train: "r", release });
    const changeDatabaseConfig = { release: name, targets: databases.map((database) => database.name) };
    const plan = await call("PlanService/CreatePlan", {
      parent,
      requestId,
      plan: { specs: [{ id: "spec", changeDatabaseConfig }] },
    });
    rollout = await call("RolloutService/CreateRollout", { parent: plan.name });
    const [{ name: stage, tasks }] = rollout.stages;
    // A check that is cut off closes the gate, and says to check again.
    for (let tries = 0; settings && tries < 2; tries++) {
      await call("PlanService/RunPlanChecks", { name: plan.name });
      if ((await call("RolloutService/GetStageGate", { name: stage })).state === "OPEN") break;
    }
    await call("RolloutService/BatchRunTasks", { parent: stage, tasks: tasks.map((task) => task.name) });
    await expect.poll(() => leftBehind(rig), { interval: 100 }).toEqual([]);
  });

  const tasks = await project.tasks(rollout);
  const outcomes = [];
  for (const database of databases) {
    const task = tasks.find(({ target }) => target === database.name);
    outcomes.push(await outcomeOn(project, database, task));
    await rig.onTarget.query(`DROP DATABASE ${database.id} WITH (FORCE)`);
  }
  const { releases } = await project.call("ReleaseService/ListReleases", { parent });
  return { steps, struck, outcomes, releases: releases.map(({ iteration }) => iteration) };
}

async function leftBehind({ onMetadata, onTarget, openConnections }) {
  const unfinished = await rowsOf(
    onMetadata,
    `
    SELECT 'run ' || status FROM task_runs WHERE status IN ('PENDING', 'RUNNING')
    UNION ALL SELECT 'lease ' || name FROM scratch_leases
    UNION ALL SELECT 'metadata lock' FROM pg_locks JOIN pg_database d ON d.oid = database
      WHERE locktype = 'advisory' AND datname = current_database()`,
  );
  if (unfinished.length > 0) return unfinished;
  if (openConnections() > 0) return ["connection"];
  return rowsOf(
    onTarget,
    `SELECT 'database ' || datname FROM pg_database WHERE datname LIKE 'railyard%'
     UNION ALL SELECT 'role ' || rolname FROM pg_roles WHERE rolname LIKE 'railyard%'
     UNION ALL SELECT 'lock' FROM pg_locks WHERE locktype = 'advisory'`,
  );
}

async function outcomeOn(project, database, task) {
  const session = await database.session();
  const value = async (text) => (await rowsOf(session, text))[0][0];
  const ledger = await rowsOf(session, "SELECT version FROM railyard.ledger ORDER BY applied_at").catch(() => []);
  const { revisions } = await project.call("RevisionService/ListRevisions", { parent: database.name });
  const { changelogs } = await project.call("ChangelogService/ListChangelogs", { parent: database.name });
  const outcome = {
    status: task.status,
    sqlState: task.failure?.sqlState || task.detail || undefined,
    applied: task.appliedFiles,
    rows: await value("SELECT string_agg(n::text, '' ORDER BY n) FROM log"),
    indexes: await value(
      "SELECT string_agg(indexrelid::regclass || ' ' || indisvalid, ',') FROM pg_index WHERE indrelid = 'log'::regclass",
    ),
    columns: await value(
      "SELECT string_agg(attname, ' ' ORDER BY attnum) FROM pg_attribute WHERE attrelid = 'log'::regclass AND attnum > 0",
    ),
    inLedger: ledger.length,
    isMirrored: String(revisions.map(({ version }) => version).sort()) === String(ledger.map(([version]) => version)),
    progress: await value("SELECT count(*)::int FROM railyard.progress").catch(() => undefined),
    changelogs: changelogs.map(({ status, schemaSize }) => `${status}${schemaSize === "0" ? " with no schema" : ""}`),
  };
  await session.end();
  return outcome;
}

async function expectSound(rig, name, fault) {
  const { expected, databases } = SCENARIOS[name];
  const what = `${name}: ${JSON.stringify(fault)}`;
  const result = await rollOut(rig, SCENARIOS[name], fault).catch((cause) => {
    throw new Error(what, { cause });
  });
  const recorded = { inLedger: expected.applied, isMirrored: true, progress: 0, changelogs: [expected.status, "DONE"] };
  expect
    .soft([result.releases, result.outcomes], what)
    .toEqual([[0], Array(databases).fill({ ...expected, ...recorded })]);
  return result;
}

const lot = (item) => hash("sha256", `${SEED} ${JSON.stringify(item)}`);
const shuffled = (items) => items.toSorted((a, b) => (lot(a) < lot(b) ? -1 : 1));

/** Every step has one fault before any has a second, but for those around a target's COMMIT, which have a third of the turns. */
function inOrder(steps) {
  const faults = shuffled(steps).map(([name, step]) =>
    shuffled(momentsOf(step).flatMap((moment) => ["cut", "restart"].map((kind) => [name, { step, moment, kind }]))),
  );
  const byRound = Array.from({ length: 8 }, (_, round) => faults.flatMap((own) => own.slice(round, round + 1))).flat();
  const isAtCommit = ([, { step, moment }]) => /^target.*\+COMMIT/.test(step) && /after|COMMIT/.test(moment);
  const [commits, others] = [byRound.filter(isAtCommit), byRound.filter((fault) => !isAtCommit(fault))];
  return others.flatMap((fault, index) => (index % 2 ? [fault] : [...commits.splice(0, 1), fault]));
}

test(`after ${RUNS} rollouts that are cut off or restarted, each file ran once and is recorded, and nothing is left`, {
  timeout: 240_000 + RUNS * 3000,
}, async () => {
  const rigs = [];
  while (rigs.length < RIGS) rigs.push(await faultRig());
  const steps = [];
  for (const name of Object.keys(SCENARIOS).filter((one) => one.includes(process.env.SCENARIO ?? ""))) {
    // A heartbeat is a step of some runs only.
    const [first, ...others] = await Promise.all(rigs.slice(0, 2).map((rig) => expectSound(rig, name)));
    steps.push(
      ...first.steps.filter((step) => others.every((run) => run.steps.includes(step))).map((step) => [name, step]),
    );
  }

  const queue = inOrder(steps).values();
  const struck = [];
  const lanes = await Promise.allSettled(
    rigs.map(async (rig) => {
      for (let next = queue.next(); !next.done && struck.length < RUNS; next = queue.next())
        if ((await expectSound(rig, ...next.value)).struck) struck.push(next.value);
    }),
  );
  const hit = new Set(struck.map(([name, { step }]) => name + step));
  console.info(`${struck.length} faults struck ${hit.size} of ${steps.length} steps, with the seed ${SEED}.`);
  for (const { reason } of lanes) if (reason) throw reason;
  expect(struck.length).toBeGreaterThanOrEqual(RUNS);
});
