import { expect, test } from "vitest";
import { releaseId, renderTrain } from "../../src/release/template.ts";

const NOW = new Date("2026-03-31T23:05:00Z");

test.each([
  ["release_{date}-RC{iteration}", "UTC", "release_20260331-RC"],
  ["{date}.{iteration}", "Asia/Kolkata", "20260401."],
  ["v{time}-{iteration}", "Europe/London", "v0005-"],
  ["{timestamp}_{date}_{iteration}", "America/Los_Angeles", "20260331_1605_20260331_"],
])("%s in %s", (template, zone, train) => {
  expect(renderTrain(template, zone, NOW)).toBe(train);
});

test.each([
  ["r_{date}", "UTC", /must end in \{iteration\}/],
  ["{iteration}_{date}_{iteration}", "UTC", /only there/],
  ["r_{iteration}", "UTC", /time variable/],
  ["{date}_{branch}_{iteration}", "UTC", /unknown variable \{branch\}/],
  ["a/{date}{iteration}", "UTC", /character "\/"/],
  ["{date}}{iteration}", "UTC", /character "\}"/],
  ["😀{date}{iteration}", "UTC", /character "😀"/],
  [`${"a".repeat(100)}{date}{iteration}`, "UTC", /over 100/],
  ["{date}{iteration}", "Mars/Olympus", /"Mars\/Olympus" is unknown/],
  ["{date}{iteration}", "+02:00", /"\+02:00" is unknown/],
])("refuses %s in %s", (template, zone, message) => {
  expect(() => renderTrain(template, zone, NOW)).toThrow(message);
});

test("iterations have at least two digits", () => {
  expect([0, 9, 99, 100].map((iteration) => releaseId("RC", iteration))).toEqual(["RC00", "RC09", "RC99", "RC100"]);
});
