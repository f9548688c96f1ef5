import * as fc from "fast-check";
import { expect, test } from "vitest";
import { loadParser } from "../../src/sql/parser.ts";
import { quoteIdentifier, quoteLiteral } from "../../src/sql/quote.ts";
import { awkwardText, holds } from "../support/properties.ts";

test("PostgreSQL's parser reads a quoted name and a quoted text as they were", async () => {
  const parser = await loadParser();
  await holds(
    fc.property(awkwardText, awkwardText, (text, name) => {
      const [{ ResTarget }] = parser.statement(`SELECT ${quoteLiteral(text)} AS ${quoteIdentifier(name)}`).node
        .SelectStmt.targetList;
      expect([ResTarget.val.A_Const.sval.sval, ResTarget.name]).toEqual([text, name]);
    }),
  );
});
