import { beforeAll, describe, test } from "vitest";
import { createRoles, expectConvergence } from "../../support/judge.ts";
import { createDatabase, world } from "../../support/postgres.ts";
import { codeCases, newestCases } from "./cases/code.ts";
import { familyCases } from "./cases/families.ts";
import { tableCases } from "./cases/tables.ts";

const CASES = [...tableCases, ...familyCases, ...codeCases];

// A case goes from `from` to `to` and back. `keeps` is a query over its `rows` whose answer may not change.
describe.each([
  ["oldest", CASES],
  ["newest", [...CASES, ...newestCases]],
])("on the %s PostgreSQL", (version, cases) => {
  const port = world.ports[version];
  beforeAll(() => createRoles(port));

  test.concurrent.for(cases)(
    "$name",
    { timeout: 240_000 },
    async ({ from, to, rows = "", keeps = "SELECT 1", afterwards }, { expect }) => {
      const [have, before, after] = [
        await createDatabase(port, `${from};${rows}`),
        await createDatabase(port, from),
        await createDatabase(port, to),
      ];
      const kept = await have.sql(keeps);
      await expectConvergence(have, after);
      expect(await have.sql(keeps)).toEqual(kept);
      if (afterwards) expect(await have.value(afterwards[0])).toEqual(afterwards[1]);
      const stillKept = await have.sql(keeps);
      await expectConvergence(have, before);
      expect(await have.sql(keeps)).toEqual(stillKept);
      for (const database of [have, before, after]) await database.drop();
    },
  );
});
