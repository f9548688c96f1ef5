import { execFileSync } from "node:child_process";
import { existsSync } from "node:fs";
import { tmpdir } from "node:os";
import { delimiter, join } from "node:path";
import { npmCopyPrograms } from "../../src/platform/serve/postgres/npm-copy.ts";
import { probe, readDataFolder } from "../../src/platform/serve/postgres/probe.ts";
import { SUPPORTED_MAJORS, searchPath } from "../../src/platform/serve/postgres/search-path.ts";
import { condaPrograms } from "./conda.ts";

const OLDEST = SUPPORTED_MAJORS.at(-1);
const NEWEST = SUPPORTED_MAJORS[0];

const findOnPath = (...names) =>
  names.flatMap((name) => process.env.PATH.split(delimiter).map((folder) => join(folder, name))).find(existsSync);

/**
 * The programs that the tests need besides npm's. `leftOut` says what cannot be tested for lack of one. That is an error
 * if TEST_REQUIRE names it (`chromium`, `postgres`), or is `all`.
 */
export async function findPrerequisites() {
  const leftOut = [];
  function leaveOut(need, message) {
    if (["all", need].includes(process.env.TEST_REQUIRE))
      throw new Error(`TEST_REQUIRE is set, and this would be left out: ${message}`);
    leftOut.push(message);
  }

  const chromium = findOnPath("chromium", "chromium-browser", "google-chrome", "chrome");
  if (!chromium) leaveOut("chromium", "The console's browser tests, as Chromium is not on PATH.");

  const data = readDataFolder(join(tmpdir(), crypto.randomUUID()));
  function installationIn(bin) {
    const found = probe(bin, data);
    if (found.problem) throw new Error(`The tests cannot use ${bin}: ${found.problem}.`);
    return { ...found, pgDump: pgDumpFor(found) };
  }
  const usableHere = () =>
    [...searchPath(process.env), npmCopyPrograms(data.owner)]
      .filter((bin) => bin && !probe(bin, data).problem)
      .map(installationIn)
      .sort((a, b) => a.major - b.major);

  const oldest = await condaPrograms(`postgresql=${OLDEST}`).then(installationIn, ({ message }) => {
    const standIn = usableHere().at(0);
    if (standIn.major !== OLDEST)
      leaveOut(
        "postgres",
        `PostgreSQL ${OLDEST}, as ${message}. Its tests run on ${standIn.major}, but for those that need that very version.`,
      );
    return standIn;
  });
  const newest = process.env.TEST_POSTGRES_BIN
    ? installationIn(process.env.TEST_POSTGRES_BIN)
    : await condaPrograms(`postgresql=${NEWEST}`, "pgvector").then(installationIn, () => usableHere().at(-1));

  const hasPgvector = hasExtension(newest, "vector");
  if (!hasPgvector) leaveOut("postgres", `pgvector, which micromamba would install and ${newest.bin} lacks.`);
  for (const major of new Set([oldest, newest].filter(({ pgDump }) => !pgDump).map(({ major }) => major)))
    leaveOut("postgres", `pg_dump as the judge of schemas on PostgreSQL ${major}. Catalogs are compared instead.`);

  return { chromium, installations: { oldest, newest }, hasPgvector, leftOut };
}

/** pg_dump refuses a server that is newer than itself. */
function pgDumpFor({ bin, major }) {
  const majorOf = (program) => Number(/\d+/.exec(execFileSync(program, ["--version"], { encoding: "utf8" }))[0]);
  return [join(bin, "pg_dump"), findOnPath("pg_dump")].find(
    (program) => program && existsSync(program) && majorOf(program) >= major,
  );
}

function hasExtension({ bin }, name) {
  const pgConfig = join(bin, "pg_config");
  if (!existsSync(pgConfig)) return false;
  const share = execFileSync(pgConfig, ["--sharedir"], { encoding: "utf8" }).trim();
  return existsSync(join(share, "extension", `${name}.control`));
}
