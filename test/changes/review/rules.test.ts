import { beforeAll, describe, expect, test } from "vitest";
import { RULES } from "../../../src/changes/review/findings/rulebook.ts";
import { world } from "../../support/postgres.ts";
import { createProject } from "../../support/project.ts";
import { setMasks } from "../../support/reading.ts";
import { advicesOf, checkRelease, rulesAndLines } from "../../support/review.ts";
import { CASES, SCHEMA } from "./cases.ts";

describe.each(["newest", "oldest"])("on the %s PostgreSQL", (version) => {
  let check;
  beforeAll(async () => {
    const project = await createProject({ port: world.ports[version] });
    const database = await project.database(SCHEMA);
    await setMasks(database, { "users.ssn": "bb.default" });
    check = (sql) => checkRelease(project, database, sql);
  });

  describe.each(Object.entries(CASES))("%s", (rule, { fires, quiet }) => {
    // What differs by version shows in a rule's first cases.
    const some = (cases) => (version === "newest" || process.env.RUNS ? cases : cases.slice(0, 1));

    test.for(some(fires))("fires on %j", async ([sql, words = /./]) => {
      const checked = await check(sql);
      expect(rulesAndLines(checked), JSON.stringify(advicesOf(checked))).toEqual([`${rule}:${sql.split("\n").length}`]);
      const { code, level } = RULES[rule];
      expect(advicesOf(checked)[0]).toMatchObject({
        code,
        status: level === "NOTE" ? "SUCCESS" : level,
        content: expect.stringMatching(words),
      });
    });

    test.for(some(quiet))("is quiet on %j", async (sql) => {
      const checked = await check(sql);
      expect(advicesOf(checked)).toEqual([]);
      expect(checked.riskLevel).toBe("LOW");
    });
  });
});
