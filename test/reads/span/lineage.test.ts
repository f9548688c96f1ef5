import { afterAll, describe, expect, test } from "vitest";
import { createDatabase, world } from "../../support/postgres.ts";
import { analyser } from "./analyser.ts";
import { EVERY_VERSION, MIXED_TABLES, SCHEMA, SQL_JSON, STATEMENTS, testLineage } from "./lineage-cases.ts";
import { liveAnalyser } from "./live-analyser.ts";
import { RECORDED_VERSION, RECORDING, record } from "./recording.ts";

describe.each(["oldest", "newest"])("on the %s PostgreSQL", async (which) => {
  const database = await createDatabase(world.ports[which], SCHEMA);
  const live = await liveAnalyser(database);
  const { span, serverNames } = live;
  const version = Number.parseInt(await database.value("SHOW server_version"), 10);
  const cases = version >= 17 ? [...EVERY_VERSION, ...SQL_JSON] : EVERY_VERSION;
  afterAll(live.close);

  testLineage(span, cases);

  test("result columns have the server's names", async () => {
    for (const [text] of cases) expect(span(text).names, text).toEqual(await serverNames(text));
  });

  test("the queries of PostgreSQL's own views are followed, and give the server's names", async () => {
    for (const [text] of await database.sql("SELECT definition FROM pg_views WHERE schemaname <> 'public'")) {
      const { names, missing } = span(text);
      expect({ names, missing }, text).toEqual({ names: await serverNames(text), missing: [] });
    }
  });

  if (which !== "newest") return;

  test.runIf(version === RECORDED_VERSION)("the unit tests' recorded dictionary is what the server gives", async () => {
    const recording = record(live, (dictionary) => {
      const recordingSpan = analyser({ dictionary, session: live.session });
      for (const text of STATEMENTS) recordingSpan(text);
      expect(() => recordingSpan(MIXED_TABLES)).toThrow();
    });
    await expect(recording).toMatchFileSnapshot(RECORDING);
  });
});
