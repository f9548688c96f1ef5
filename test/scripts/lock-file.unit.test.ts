import { expect, test } from "vitest";
import lockFile from "../../package-lock.json" with { type: "json" };

const packages = Object.entries(lockFile.packages).filter(([path]) => path !== "");

/** As Node finds it: in the package's own node_modules, and then in each one above. */
function isLocked(name, from) {
  if (`${from}/node_modules/${name}`.replace(/^\//, "") in lockFile.packages) return true;
  return from !== "" && isLocked(name, from.slice(0, Math.max(0, from.lastIndexOf("/node_modules/"))));
}

// npm leaves out an optional package that its registry lacks, and says nothing. Then the install fails on that platform.
test("every optional package, for whichever platform, is in the lock file", () => {
  const missing = packages.flatMap(([path, { optionalDependencies = {} }]) =>
    Object.keys(optionalDependencies).filter((name) => !isLocked(name, path)),
  );
  expect(missing).toEqual([]);
});

test("every package has a version and a checksum, and none is tied to a registry", () => {
  const unsound = packages.filter(([, { version, integrity, resolved }]) => !version || !integrity || resolved);
  expect(unsound.map(([path]) => path)).toEqual([]);
});
