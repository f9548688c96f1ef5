import * as fc from "fast-check";
import { expect, test } from "vitest";
import { parseConnectionUrl } from "../../src/postgres/url.ts";
import { awkwardText, holds } from "../support/properties.ts";

test("a connection URL gives back its percent-encoded parts", async () => {
  await holds(
    fc.property(awkwardText, awkwardText, awkwardText, (user, password, database) => {
      const [u, p, d] = [user, password, database].map(encodeURIComponent);
      expect(parseConnectionUrl(`postgres://${u}:${p}@db.example.com/${d}`, "url")).toMatchObject({
        user,
        password,
        database,
      });
    }),
  );
});
