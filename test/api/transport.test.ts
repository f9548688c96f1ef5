import { expect, test } from "vitest";
import { operations } from "../../src/api/registry.ts";
import { uniqueId, world } from "../support/postgres.ts";
import { admin, base64, createProject, post, refusal } from "../support/project.ts";

test("OpenAPI describes every operation, and each reference resolves", async () => {
  const text = await (await fetch(`${world.url}/openapi.json`)).text();
  const { paths, components } = JSON.parse(text);
  expect(Object.keys(paths)).toEqual([...operations.keys()].map((id) => `/bytebase.v1.${id}`));
  for (const [, kind, name] of text.matchAll(/"\$ref":"#\/(?:components\/)?([^/]+)\/([^"]+)"/g))
    expect(components[kind]).toHaveProperty(name);
  const create = paths["/bytebase.v1.ReleaseService/CreateRelease"].post;
  expect(create).toMatchObject({ "x-permission": "bb.releases.create", "x-writes": true });
  expect(create.requestBody.content["application/json"].schema.required).toEqual(["parent", "release"]);
});

test("input may be snake_case, with nulls, quoted numbers and unknown fields; output leaves defaults out", async () => {
  const id = uniqueId();
  const project = { title: null, parallel_tasks_per_rollout: "3", labels: { team_name: "a" }, colour: "red" };
  expect((await post("ProjectService/CreateProject", { project_id: id, project })).body).toMatchObject({
    parallelTasksPerRollout: 3,
    labels: { team_name: "a" },
  });
  expect(await post("ReleaseService/ListReleases", { parent: `projects/${id}` })).toEqual({ status: 200, body: {} });
});

test.each(
  [
    [
      "ProjectService/CreateProject",
      '{"projectId": "hunter2',
      400,
      /^The request's body is not valid JSON in UTF-8\.$/,
    ],
    ["ProjectService/CreateProject", [], 400, /The request: .*object/],
    ["ProjectService/CreateProject", {}, 400, /projectId: this is required/],
    ["ProjectService/CreateProject", { projectId: "Bad_" }, 400, /projectId: use 1 to 63/],
    ["ProjectService/CreateProject", { projectId: "a", project: { title: "a\0" } }, 400, /project\.title: .*NUL/],
    ["ProjectService/CreateProject", `{"project": ${"[".repeat(200_000)}${"]".repeat(200_000)}}`, 400, /project: /],
    [
      "ProjectService/CreateProject",
      { projectId: "a", project: { title: "x".repeat(3 * 2 ** 20) } },
      400,
      /limit of 2 MB/,
    ],
    ["ProjectService/CreateProject", { projectId: "default" }, 400, /reserved/],
    ["ProjectService/GetProject", { name: "hr" }, 400, /"hr" is not a name of the form projects\/\{project\}/],
    ["ProjectService/GetProject", { name: "projects/absent" }, 404, /projects\/absent does not exist/],
    [
      "ProjectService/UpdateProject",
      { project: { name: "projects/default" }, updateMask: "name" },
      400,
      /"name" cannot be updated/,
    ],
    ["ProjectService/ListProjects", { pageToken: "???" }, 400, /pageToken/],
    ["AuditLogService/SearchAuditLogs", { parent: "workspaces/-", pageToken: base64('["x"]') }, 400, /pageToken/],
    ["ProjectService/ListProjects", { filter: "colour == 'red'" }, 400, /"colour" is not a field/],
    ["ProjectService/ListProjects", { filter: "(".repeat(5000) }, 400, /filter: /],
    ["ProjectService/ListProjects", { orderBy: "1; DROP TABLE projects" }, 400, /orderBy/],
    [
      "SheetService/CreateSheet",
      { parent: "projects/default", sheet: { content: "%%%" } },
      400,
      /sheet\.content: .*base64/,
    ],
    [
      "SheetService/CreateSheet",
      { parent: "projects/default", sheet: { content: base64(Buffer.alloc(16 * 2 ** 20 + 1, "a")) } },
      400,
      /limit of 16 MB/,
    ],
    [
      "ReleaseService/CreateRelease",
      { parent: "projects/default", release: { files: Array(5001).fill({}) } },
      400,
      /release\.files: 5001 items are over the limit of 5000/,
    ],
    ["ProjectService/Nothing", {}, 404, /no operation/],
    ["ProjectService/constructor", {}, 404, /no operation/],
  ].map(([id, body, status, message]) => ({ id, body, status, message })),
)("$id answers $message", async ({ id, body, status, message }) => {
  expect(await post(id, body)).toEqual({
    status,
    body: refusal(status === 400 ? "invalid_argument" : "not_found", message),
  });
});

test("pages hold each row once while rows are being added", async () => {
  const project = await createProject();
  const release = () => project.release({ "1.sql": "SELECT 1" }, { train: "r" });
  for (let made = 0; made < 5; made++) await release();
  const seen = [];
  let pageToken = "";
  do {
    const page = await admin("ReleaseService/ListReleases", { parent: project.name, pageSize: 2, pageToken });
    seen.push(page.releases.map(({ iteration }) => iteration));
    pageToken = page.nextPageToken;
    await release();
  } while (pageToken);
  expect(seen).toEqual([[4, 3], [2, 1], [0]]);
});

test("a sheet comes back byte for byte, cut at 2 MB unless raw", async () => {
  const { name: parent } = await createProject();
  const content = Buffer.from(`\uFEFF-- é😀\r\n${"x".repeat(1_200_000)}`, "utf16le");
  const { name } = await admin("SheetService/CreateSheet", { parent, sheet: { content: base64(content) } });
  const [cut, whole] = [
    await admin("SheetService/GetSheet", { name }),
    await admin("SheetService/GetSheet", { name, raw: true }),
  ];
  expect([
    cut.content === base64(content.subarray(0, 2 ** 21)),
    whole.content === base64(content),
    cut.contentSize,
  ]).toEqual([true, true, String(content.length)]);
});
