import { execFileSync } from "node:child_process";
import { mkdtempSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { freePort } from "../../src/platform/serve/ports.ts";
import { startPostgres } from "../../src/platform/serve/postgres/cluster.ts";
import { makeOwnedFolder, postgresOwner } from "../../src/platform/serve/postgres/unprivileged.ts";
import { world } from "./postgres.ts";
import { POSTGRES_PASSWORD } from "./server.ts";

const NEW_KEY = ["req", "-x509", "-newkey", "ec", "-pkeyopt", "ec_paramgen_curve:prime256v1", "-nodes", "-days", "2"];

/** A PostgreSQL whose certificate, for the address 127.0.0.1 alone, is from a private authority. */
export async function startTlsPostgres() {
  const directory = mkdtempSync(join(world.directory, "tls-"));
  const make = (name, ...more) =>
    execFileSync(
      "openssl",
      [...NEW_KEY, "-subj", `/CN=${name}`, "-keyout", `${name}.key`, "-out", `${name}.pem`, ...more],
      { cwd: directory, stdio: "pipe" },
    );
  for (const name of ["ca", "other"]) make(name);
  make(
    "server",
    "-CA",
    "ca.pem",
    "-CAkey",
    "ca.key",
    "-addext",
    "subjectAltName=IP:127.0.0.1",
    "-addext",
    "basicConstraints=CA:FALSE",
  );
  makeOwnedFolder(postgresOwner(), join(directory, "server.key"));

  const port = await freePort();
  const settings = { ssl: "on", ssl_cert_file: "../server.pem", ssl_key_file: "../server.key", fsync: "off" };
  const { stop } = await startPostgres({
    directory,
    port,
    password: POSTGRES_PASSWORD,
    auth: "scram-sha-256",
    settings,
  });
  const pem = (name) => readFileSync(join(directory, `${name}.pem`), "utf8");
  return { port, stop, caFile: join(directory, "ca.pem"), ca: pem("ca"), otherCa: pem("other") };
}
