import { spawn } from "node:child_process";
import { once } from "node:events";
import { cpSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, onTestFinished, test } from "vitest";
import { ROOT } from "../../src/platform/serve/files.ts";
import { freePort } from "../../src/platform/serve/ports.ts";
import { cli, folder } from "../support/cli.ts";
import { world } from "../support/postgres.ts";
import { COMPILE_CACHE } from "../support/server.ts";

test("a new user's first run, through Ctrl-C and both kinds of kill -9", { timeout: 180_000 }, async () => {
  const [port, data] = [await freePort(), join(world.clusterDirectory, "first-run")];
  const url = `http://127.0.0.1:${port}`;
  const start = async () => {
    const env = { PATH: process.env.PATH, PORT: String(port), RAILYARD_DATA_DIR: data, ...COMPILE_CACHE };
    const child = spawn(process.execPath, ["scripts/start.ts"], {
      cwd: ROOT,
      env,
      detached: true,
      stdio: ["ignore", "pipe", "inherit"],
    });
    onTestFinished(() => child.exitCode === null && child.signalCode === null && process.kill(-child.pid, "SIGKILL"));
    let output = "";
    child.stdout.on("data", (chunk) => {
      output += chunk;
    });
    await expect.poll(() => output, { timeout: 90_000 }).toContain("Ctrl-C");
    return { child, output, exited: once(child, "exit") };
  };
  const everythingStopped = async () => {
    const { postgresPort } = JSON.parse(readFileSync(join(data, "state.json"), "utf8"));
    await expect.poll(() => Promise.all([freePort(port), freePort(postgresPort)])).toEqual([port, postgresPort]);
  };

  const cwd = folder({ "examples/hr/migrations/005_nickname.sql": "ALTER TABLE employees ADD COLUMN nickname text;" });
  cpSync(join(ROOT, "examples"), join(cwd, "examples"), { recursive: true });
  const options = { cwd, server: { url: "", token: "" } };
  const versions = async () =>
    JSON.parse((await cli(["status", "--project", "projects/hr", "--json"], options)).stdout).databases.map(
      ({ version }) => version,
    );

  const first = await start();
  const [login, rollout] = Array.from(first.output.matchAll(/npx railyard ((?:.*\\\n)*.*)/g), ([, command]) =>
    command.replace(/['\\]/g, "").split(/\s+/),
  );
  expect(await cli(login, { ...options, input: /password +(\w+)/.exec(first.output)[1] })).toMatchObject({ code: 0 });
  expect(await versions()).toEqual(["004", "004"]);
  expect(await cli(rollout, options)).toMatchObject({ code: 0 });
  expect(readFileSync(join(ROOT, "README.md"), "utf8").replace(/['\\]/g, "").split(/\s+/).join(" ")).toContain(
    rollout.join(" "),
  );
  process.kill(-first.child.pid, "SIGINT");
  expect(await first.exited).toEqual([0, null]);
  await everythingStopped();

  for (const victim of [(pid) => -pid, (pid) => pid]) {
    const { child } = await start();
    expect([(await fetch(`${url}/healthz`)).status, await versions()]).toEqual([200, ["005", "005"]]);
    process.kill(victim(child.pid), "SIGKILL");
    await everythingStopped();
  }
});
