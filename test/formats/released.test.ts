import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { createClient } from "../../src/api/client.ts";
import { openApiDocument } from "../../src/api/openapi.ts";
import { cli } from "../support/cli.ts";
import { schemaOf } from "../support/openapi.ts";
import { createDatabase, world } from "../support/postgres.ts";
import { privateServer } from "../support/private-server.ts";
import { post, releaseFiles } from "../support/project.ts";
import { M, queryAs } from "../support/reading.ts";
import { breaches, commands, surface, toText } from "./surface.ts";

const RELEASED = join(import.meta.dirname, "released");
/** The major version of the PostgreSQL whose dumps those are. */
const RECORDED_ON = 14;

describe.each(readdirSync(RELEASED))("released format %s", (format) => {
  const read = (name) => readFileSync(join(RELEASED, format, name), "utf8");

  test("no operation, field, choice, command or flag has gone, and no field has become required", async () => {
    expect(breaches(read("surface.txt"), { ...(await surface()), ...(await commands()) })).toEqual([]);
  });

  test("its metadata, ledgers and export open whole, and its unfinished work goes on", async () => {
    const facts = JSON.parse(read("facts.json"));
    const port = world.ports.oldest;
    const restore = (name) => createDatabase(port, read(`${name}.sql`), { id: facts[name].split("/").at(-1) });
    const [versioned] = [await restore("versioned"), await restore("declared")];
    const moved = `UPDATE public.instances SET data_sources = jsonb_set(data_sources, '{0,port}', '${port}')`;
    const server = await privateServer({ setup: `${read("metadata.sql")};${moved}` });
    const call = createClient(server);
    const railyard = (...args) => cli(args, { server, cwd: join(RELEASED, format) });

    for (const { id, request, reply } of facts.replies)
      expect(await post(id, request, server), id).toMatchObject({ status: 200, body: reply });

    const { email, password, secret } = facts.reader;
    for (const token of [secret, (await call("AuthService/Login", { email, password })).token]) {
      const query = queryAs(createClient({ url: server.url, token }), { name: facts.versioned });
      expect((await query("SELECT email FROM people WHERE id = 1")).cells).toEqual([[M]]);
    }

    // A schema that is restored into another version differs from its snapshot, if only in the grants on public.
    const isRecordedVersion = world.installations.oldest.major === RECORDED_ON;
    for (const command of isRecordedVersion ? [["drift"], ["diff", "--file-pattern", "export/**/*.sql"]] : [])
      expect(await railyard(...command, "--database", facts.declared, "--exit-code")).toMatchObject({ code: 0 });

    await versioned.sql("CREATE TABLE arrivals AS SELECT 3 AS id, 'cy@example.com' AS email");
    expect(await railyard("rollout", "--plan", facts.unfinished.replace("/rollout", ""))).toMatchObject({ code: 0 });
    expect(await versioned.sql("SELECT id FROM people ORDER BY id")).toEqual([[1], [2], [3]]);

    const release = { files: releaseFiles({ "3.sql": "SELECT 1" }) };
    const next = await call("ReleaseService/CreateRelease", { parent: facts.project, train: facts.train, release });
    expect(next.iteration).toBe(2);
  });
});

test("what leaves the OpenAPI document is noticed", async () => {
  const [document, released] = [structuredClone(openApiDocument()), toText(await surface())];
  const request = (id) => schemaOf(document.paths[`/bytebase.v1.${id}`].post.requestBody);
  delete document.paths["/bytebase.v1.SheetService/GetSheet"];
  delete document.components.schemas.Sheet.properties.contentSize;
  request("SQLService/Export").properties.format.enum.pop();
  request("SQLService/Query").required.push("limit");
  expect(breaches(released, await surface(document))).toEqual([
    "Sheet lost contentSize:string",
    "/bytebase.v1.SheetService/GetSheet request is gone",
    "/bytebase.v1.SheetService/GetSheet reply is gone",
    "/bytebase.v1.SQLService/Query request needs limit!",
    "/bytebase.v1.SQLService/Export request lost format=SQL",
  ]);
});
