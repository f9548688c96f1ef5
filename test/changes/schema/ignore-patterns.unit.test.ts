import * as fc from "fast-check";
import { expect, test } from "vitest";
import { matchesAny } from "../../../src/changes/schema/files/ignore-patterns.ts";
import { holds } from "../../support/properties.ts";

test("an ignore pattern matches as its regular expression would", async () => {
  await holds(
    fc.property(fc.stringMatching(/^[ab*]{1,6}$/), fc.stringMatching(/^[ab]{0,6}$/), (glob, name) => {
      expect(matchesAny([`public.${glob}`], "public", name)).toBe(
        new RegExp(`^${glob.replaceAll("*", ".*")}$`).test(name),
      );
    }),
  );
});
