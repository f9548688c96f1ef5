import { expect, test } from "vitest";
import { mergeFlows, missingRoles } from "../../../src/changes/approval/requirements.ts";

test("a role that is wanted twice must be given twice", () => {
  expect(missingRoles(["owner", "dba", "owner"], ["owner", "admin"])).toEqual(["dba", "owner"]);
  expect(missingRoles(["owner", "owner"], ["owner", "owner"])).toEqual([]);
});

test("merged flows ask each role as often as the flow that asks it most", () => {
  expect(mergeFlows([["owner"], ["dba", "owner", "owner"], ["dba"]])).toEqual(["owner", "dba", "owner"]);
});
