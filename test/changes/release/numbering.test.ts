import { expect, test } from "vitest";
import { faultyLink } from "../../support/faulty-link.ts";
import { world } from "../../support/postgres.ts";
import { privateServer } from "../../support/private-server.ts";
import { admin, base64, createProject, refusal, releaseFiles } from "../../support/project.ts";
import { POSTGRES_PASSWORD } from "../../support/server.ts";

const FILES = { "1_a.sql": "SELECT 1" };
const idOf = ({ name }) => name.split("/").at(-1);
const ids = (train, count) => Array.from({ length: count }, (_, n) => train + String(n).padStart(2, "0"));
const many = (count, make) => Promise.all(Array.from({ length: count }, (_, n) => make(n)));

test("a release has an ID from the default template, its files in version order, a digest and its source", async () => {
  const project = await createProject();
  const vcsSource = { vcsType: "GITHUB", url: "https://example.com/commit/1" };
  const files = releaseFiles({ "10_b.sql": "SELECT 2\n", "9_a.sql": "SELECT 1" });
  const release = await admin("ReleaseService/CreateRelease", {
    parent: project.name,
    release: { title: "First", files, vcsSource },
  });
  expect(release).toMatchObject({
    title: "First",
    iteration: 0,
    vcsSource,
    files: [{ version: "9" }, { version: "10" }],
  });
  expect(release.name).toMatch(new RegExp(`^${project.name}/releases/release_\\d{8}-RC00$`));
  expect(await admin("ReleaseService/GetRelease", release)).toEqual(release);
  expect((await admin("SheetService/GetSheet", { name: release.files[0].sheet })).content).toBe(base64("SELECT 1"));
  expect((await project.release({ "x/09.sql": "SELECT 1", "x/10.sql": "SELECT 2\r\n" })).digest).toBe(release.digest);
  expect((await project.release({ "9_a.sql": "SELECT 1", "10_b.sql": "SELECT 3" })).digest).not.toBe(release.digest);
});

test("concurrent releases get every number once, per project and train, and refused ones get none", async () => {
  const [one, other] = await Promise.all([createProject(), createProject()]);
  const made = await many(130, (n) =>
    one.release(n % 10 === 3 ? { "1_a.sql": "" } : FILES, { train: "t-" }).catch(() => []),
  );
  expect(made.flat().map(idOf).sort()).toEqual(ids("t-", 117).sort());
  expect(idOf(await one.release(FILES, { train: "u-" }))).toBe("u-00");
  expect(idOf(await other.release(FILES, { train: "t-" }))).toBe("t-00");
});

test("a train stops at an ID that another train holds", async () => {
  const project = await createProject();
  expect(idOf(await project.release(FILES, { train: "a1" }))).toBe("a100");
  const outcomes = await many(102, () => project.release(FILES, { train: "a" }).then(idOf, (error) => error));
  expect(outcomes.filter((outcome) => typeof outcome === "string").sort()).toEqual(ids("a", 100));
  expect(outcomes.filter((outcome) => typeof outcome !== "string")).toEqual(
    Array(2).fill(refusal("already_exists", /a100.*"a1"/)),
  );
  expect(idOf(await project.release(FILES, { train: "a1" }))).toBe("a101");
});

test("a request ID returns the first release, even at once or on another train, but never for other files", async () => {
  const project = await createProject();
  const retries = await many(8, (n) => project.release(FILES, { train: n % 2 ? "x" : "y", requestId: "once" }));
  expect(new Set(retries.map(idOf)).size).toBe(1);
  await expect(project.release({ "1_a.sql": "SELECT 2" }, { requestId: "once" })).rejects.toEqual(
    refusal("already_exists", /other files/),
  );
  expect((await admin("ReleaseService/ListReleases", { parent: project.name })).releases).toHaveLength(1);
});

test("a deleted release keeps its number", async () => {
  const project = await createProject();
  await admin("ReleaseService/DeleteRelease", await project.release(FILES, { train: "d" }));
  expect(idOf(await project.release(FILES, { train: "d" }))).toBe("d01");
  expect((await admin("ReleaseService/ListReleases", { parent: project.name })).releases.map(idOf)).toEqual(["d01"]);
});

test("no number is skipped or repeated when the metadata connection drops or the server is killed", async () => {
  const link = await faultyLink(world.ports.embedded);
  const server = await privateServer({
    variables: ({ id }) => ({ DATABASE_URL: `postgres://postgres:${POSTGRES_PASSWORD}@127.0.0.1:${link.port}/${id}` }),
  });
  const project = await createProject({ server });
  const made = [];
  for (const [when, text] of [
    ["before", 'insert into "releases"'],
    ["before", "commit\0"],
    ["after", "commit\0"],
  ]) {
    const create = () => project.release(FILES, { train: "f", requestId: `${when} ${text.length}` });
    link.cut(when, text);
    await expect(create()).rejects.toMatchObject({ code: "unavailable" });
    made.push(await create());
  }
  await server.kill();
  await server.start();
  made.push(await project.release(FILES, { train: "f" }));
  expect(made.map(idOf)).toEqual(ids("f", 4));
});

test("imported history is numbered by UTC day in order of creation, past 99 too", async () => {
  const project = await createProject();
  const past = (createTime) => ({ title: createTime, createTime, files: releaseFiles(FILES) });
  const busyDay = Array.from({ length: 101 }, (_, n) => new Date(Date.UTC(2024, 1, 29, 0, n)).toISOString());
  const releases = [past("2024-03-01T01:00:00+02:00"), past("2024-03-01T00:00:00Z"), ...busyDay.toReversed().map(past)];
  const request = { parent: project.name, releases, requestId: "import" };
  const imported = (await admin("ReleaseService/ImportReleases", request)).releases;
  expect(imported.map(idOf)).toEqual([...ids("release_20240229-RC", 102), "release_20240301-RC00"]);
  expect(imported.slice(0, 101).map(({ createTime }) => createTime)).toEqual(busyDay);
  expect((await admin("ReleaseService/ImportReleases", request)).releases).toEqual(imported);
  expect(idOf(await project.release(FILES, { train: "release_20240229-RC" }))).toBe("release_20240229-RC102");
});

test.each([
  [{ train: "a b" }, FILES, /character " "/],
  [{ train: "a", releaseIdTemplate: "{date}{iteration}" }, FILES, /not both/],
  [{ releaseIdTimezone: "Nowhere/Land" }, FILES, /Nowhere\/Land/],
  [{}, { "1_a.sql": "a", "01_b.sql": "b" }, /given twice/],
  [{}, { "1_a.down.sql": "a" }, /down migration/],
  [{}, { "a.sql": "a" }, /a\.sql: "" is not a version/],
  [{}, { "1_a.sql": Buffer.from("\n'é'", "latin1") }, /1_a\.sql:2: /],
  [{}, {}, /at least one file/],
])("refuses %j with %j", async (numbering, files, message) => {
  await expect((await createProject()).release(files, numbering)).rejects.toEqual(refusal("invalid_argument", message));
});
