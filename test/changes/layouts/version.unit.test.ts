import * as fc from "fast-check";
import { expect, test } from "vitest";
import {
  canonicalVersion,
  compareVersions,
  inVersionOrder,
  isDownFile,
  isVersion,
  versionOfPath,
} from "../../../src/changes/layouts/version.ts";

test.each([
  ["m/001_init.sql", "1"],
  ["V1_2__a.sql", "1.2"],
  ["v1.2.3-rc_x.sql", "1.2.3"],
  ["V1__2020_data.sql", "1"],
  ["2026_01_05_x.sql", "2026.1.5"],
  ["7_2fa.sql", "7"],
  ["7_22fa.sql", "7"],
  ["12.sql", "12"],
  ["000003_users.up.sql", "3"],
  ["prisma/20240101120000_init/migration.sql", "20240101120000"],
  ["diesel\\2024-01-05-123456_posts\\up.sql", "2024.1.5.123456"],
  ["2024/5_own.sql", "5"],
  ["seed.sql", undefined],
  ["1_outer/inner/seed.sql", undefined],
  ["v2/R__views.sql", undefined],
])("the version of %s is %s", (path, expected) => {
  const version = versionOfPath(path);
  expect(version && canonicalVersion(version)).toBe(expected);
});

test("down files are told from files that only speak of going down", () => {
  const down = ["1_a/down.sql", "1_a.down.sql", "1_a.DOWN.SQL", "U1__a.sql", "U1.2__a.sql"];
  expect([...down, "1_scale_down.sql", "1_countdown.sql", "Users.sql", "down/1_a.sql"].filter(isDownFile)).toEqual(
    down,
  );
});

test("versions compare as lists of numbers, however they are spelled", async () => {
  const groups = fc.array(fc.oneof(fc.bigInt(0n, 11n), fc.bigInt(0n, 10n ** 25n)), { minLength: 1, maxLength: 4 });
  const spelled = fc.tuple(groups, fc.constantFrom("", "v", "V"), fc.constantFrom(".", "_", "-"), fc.nat(4));
  const spell = ([numbers, prefix, joint, width]) =>
    prefix + numbers.map((n) => String(n).padStart(width, "0")).join(joint);
  const key = ([numbers]) => numbers.map((n) => String(n).padStart(30, "0")).join("");
  await fc.assert(
    fc.property(spelled, spelled, (a, b) => {
      expect(compareVersions(spell(a), spell(b))).toBe(Number(key(a) > key(b)) - Number(key(a) < key(b)));
      expect(canonicalVersion(versionOfPath(`${spell(a)}__name.sql`))).toBe(a[0].join("."));
    }),
    { seed: 3, numRuns: 1000 },
  );
});

test("whatever is found in a path is a version, with one spelling", async () => {
  const piece = fc.constantFrom("0", "1", "007", "v", "V", "_", "__", ".", "-", "/", "\\", "a", "é", "٣", " ", "\n");
  await fc.assert(
    fc.property(fc.array(piece, { maxLength: 12 }), (pieces) => {
      const version = versionOfPath(`${pieces.join("")}.sql`) ?? "0";
      const canonical = canonicalVersion(version);
      expect([isVersion(version), canonicalVersion(canonical), compareVersions(version, canonical)]).toEqual([
        true,
        canonical,
        0,
      ]);
    }),
    { seed: 8, numRuns: 2000 },
  );
});

test("a version given twice names both files", () => {
  const files = [
    { path: "001_a.sql", version: "001" },
    { path: "1_b.sql", version: "1" },
  ];
  expect(() => inVersionOrder(files)).toThrow(/1_b\.sql: version 1 is given twice.*001_a\.sql/);
});
