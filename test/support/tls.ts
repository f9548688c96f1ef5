import { execFileSync } from "node:child_process";
import { mkdtempSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { giveToOwner, postgresOwner } from "../../src/platform/serve/postgres/unprivileged.ts";
import { startCluster } from "./cluster.ts";
import { world } from "./postgres.ts";

const NEW_CERTIFICATE = "req -x509 -newkey ec -pkeyopt ec_paramgen_curve:prime256v1 -nodes -days 2";
const FOR_SERVER = "-CA ca.pem -CAkey ca.key -addext subjectAltName=IP:127.0.0.1 -addext basicConstraints=CA:FALSE";

/** A PostgreSQL whose certificate, for the address 127.0.0.1 alone, is from a private authority. */
export async function startTlsPostgres() {
  const directory = mkdtempSync(join(world.clusterDirectory, "tls-"));
  function createCertificate(name, flags = "") {
    const command = `${NEW_CERTIFICATE} -subj /CN=${name} -keyout ${name}.key -out ${name}.pem ${flags}`;
    execFileSync("openssl", command.trim().split(" "), { cwd: directory, stdio: "pipe" });
    return readFileSync(join(directory, `${name}.pem`), "utf8");
  }
  const ca = createCertificate("ca");
  const otherCa = createCertificate("other");
  createCertificate("server", FOR_SERVER);
  giveToOwner(postgresOwner(), join(directory, "server.key"));

  const settings = { ssl: "on", ssl_cert_file: "../server.pem", ssl_key_file: "../server.key" };
  const cluster = await startCluster(world.installations.newest, directory, { settings });
  return { ...cluster, caFile: join(directory, "ca.pem"), ca, otherCa };
}
