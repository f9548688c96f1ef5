import * as fc from "fast-check";
import { expect, test } from "vitest";
import { names } from "../src/names.ts";
import { awkwardText, holds } from "./support/properties.ts";

test("a database's name survives its resource name", async () => {
  await holds(
    fc.property(awkwardText, (database) => {
      const name = names.database.format({ instance: "a", database });
      expect([names.database.parse(name), names.database.within(`${name}/catalog`)]).toEqual(
        Array(2).fill({ instance: "a", database }),
      );
    }),
  );
});
