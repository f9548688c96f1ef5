import * as fc from "fast-check";
import { expect, test } from "vitest";
import { releaseId, renderTrain } from "../../../src/changes/release/template.ts";
import { names } from "../../../src/names.ts";
import { resultOrRefusal } from "../../support/refusals.ts";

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

const moment = fc.date({ min: new Date("1970-01-02"), max: new Date("9999-01-01"), noInvalidDate: true });

test("a template gives its text and the zone's clock, and with any iteration a release's name", async () => {
  const part = fc.oneof(fc.stringMatching(/^[\w.-]{0,5}$/), fc.constantFrom("{date}", "{time}", "{timestamp}"));
  const hours = fc.integer({ min: -12, max: 12 });
  await fc.assert(
    fc.property(fc.array(part, { maxLength: 5 }), moment, hours, fc.nat(), (parts, now, east, iteration) => {
      const [date, time] = new Date(Number(now) + east * 3_600_000).toISOString().replace(/[-:]/g, "").split("T");
      const clock = { "{date}": date, "{time}": time.slice(0, 4), "{timestamp}": `${date}_${time.slice(0, 4)}` };
      // These zones have their sign the other way round.
      const zone = `Etc/GMT${east > 0 ? "-" : "+"}${Math.abs(east)}`;
      const train = renderTrain(`${parts.join("")}{date}{iteration}`, zone, now);
      expect(train).toBe(parts.map((one) => (one.startsWith("{") ? clock[one] : one)).join("") + date);
      expect(`projects/a/releases/${releaseId(train, iteration)}`).toMatch(names.release.regex);
    }),
    { seed: 4, numRuns: 300 },
  );
});

test("any other text gives a train that is fit for a name, or is refused as invalid", async () => {
  const piece = fc.oneof(
    fc.constantFrom("{", "}", "{date}", "{iteration}", "$&", "/"),
    fc.string({ unit: "binary", maxLength: 2 }),
  );
  await fc.assert(
    fc.property(fc.array(piece, { maxLength: 4 }), (pieces) => {
      expect(resultOrRefusal(() => renderTrain(`${pieces.join("")}{iteration}`, "UTC", NOW))).toMatch(
        /^[\w.-]+$|^refused: The/,
      );
    }),
    { seed: 5, numRuns: 500 },
  );
});
