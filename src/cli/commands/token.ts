import { Argument, type Command } from "commander";
import { connect } from "../connection/connect.ts";
import { required, type ServerOptions, signedInCommand } from "../options.ts";
import { print, printResult, table } from "../output/terminal.ts";

interface Options extends ServerOptions {
  readOnly?: true;
  days: string;
}

export const tokenCommand = (): Command =>
  signedInCommand("token", "Create, list or revoke the tokens with which agents act as you.")
    .addArgument(new Argument("<action>").choices(["create", "list", "revoke"]))
    .argument("[name]", "a title to create, or users/{email}/tokens/{token} to revoke")
    .option("--read-only", "the agent can change nothing")
    .option("--days <number>", "how long it lasts", "365")
    .action(async (action: string, name: string | undefined, options: Options) => {
      const { call, url } = connect(options);
      if (action === "revoke") {
        await call("TokenService/DeleteToken", { name: required(name, "The token's name") });
        print(`${name} is revoked.`, "green");
      } else if (action === "create") {
        if (!/^[1-9]\d*$/.test(options.days)) throw new Error("--days takes a whole number, such as 90.");
        const token = {
          title: required(name, "A title"),
          readOnly: options.readOnly,
          ttl: `${Number(options.days) * 86_400}s`,
        };
        const made = await call("TokenService/CreateToken", { token });
        printResult(made.secret ?? "");
        print(`This is ${made.name}, shown only now. Send it to ${url}/mcp as Authorization: Bearer.`);
      } else {
        const { tokens } = await call("TokenService/ListTokens", {});
        const rows = tokens.map(({ name, title, readOnly, expireTime, lastUseTime }) => [
          name,
          title,
          readOnly ? "read-only" : "read-write",
          expireTime.slice(0, 10),
          lastUseTime?.slice(0, 10) ?? "never",
        ]);
        printResult(table([["NAME", "TITLE", "ACCESS", "EXPIRES", "LAST USED"], ...rows]).join("\n"));
      }
    });
