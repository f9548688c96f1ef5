import { Argument, type Command } from "commander";
import { connect, type ServerConnection } from "../connection/connect.ts";
import { required, type ServerOptions, signedInCommand } from "../options.ts";
import { formatTable, print, printResult } from "../output/terminal.ts";

interface Options extends ServerOptions {
  readOnly?: true;
  days: string;
}

export const tokenCommand = (): Command =>
  signedInCommand("token", "Create, list or revoke the tokens with which agents act as you.")
    .addArgument(new Argument("<action>").choices(["create", "list", "revoke"]))
    .argument("[name]", "for create, a title; for revoke, users/{email}/tokens/{token}")
    .option("--read-only", "the agent can change nothing")
    .option("--days <number>", "how long a new token lasts", "365")
    .action((action: string, name: string | undefined, options: Options) => {
      const server = connect(options);
      if (action === "create") return createToken(server, name, options);
      if (action === "revoke") return revokeToken(server, name);
      return listTokens(server);
    });

async function createToken(
  { call, url }: ServerConnection,
  title: string | undefined,
  { readOnly, days }: Options,
): Promise<void> {
  if (!/^[1-9]\d*$/.test(days)) throw new Error("--days takes a whole number, such as 90.");
  const { name, secret = "" } = await call("TokenService/CreateToken", {
    token: { title: required(title, "A title"), readOnly, ttl: `${Number(days) * 86_400}s` },
  });
  printResult(secret);
  print(`This is ${name}, shown only now. Send it to ${url}/mcp as Authorization: Bearer.`);
}

async function revokeToken({ call }: ServerConnection, name: string | undefined): Promise<void> {
  await call("TokenService/DeleteToken", { name: required(name, "The token's name") });
  print(`${name} is revoked.`, "green");
}

async function listTokens({ call }: ServerConnection): Promise<void> {
  const { tokens } = await call("TokenService/ListTokens", {});
  const rows = tokens.map(({ name, title, readOnly, expireTime, lastUseTime }) => [
    name,
    title,
    readOnly ? "read-only" : "read-write",
    expireTime.slice(0, 10),
    lastUseTime?.slice(0, 10) ?? "never",
  ]);
  printResult(formatTable([["NAME", "TITLE", "ACCESS", "EXPIRES", "LAST USED"], ...rows]).join("\n"));
}
