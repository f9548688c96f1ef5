import { createInterface } from "node:readline/promises";
import { Writable } from "node:stream";
import { text } from "node:stream/consumers";
import type { Command } from "commander";
import { createClient } from "../../api/client.ts";
import { clientOptions } from "../connection/connect.ts";
import { credentialsPath, saveLogin } from "../connection/saved-logins.ts";
import { required, type ServerOptions, serverCommand } from "../options.ts";
import { print } from "../output/terminal.ts";

interface Options extends ServerOptions {
  email?: string;
}

export const loginCommand = (): Command =>
  serverCommand(
    "login",
    "Sign in, and keep the token for later commands. The password is asked for, or read from stdin.",
  )
    .option("--email <email>", "the email of a person or of a service account")
    .action(login);

async function login(options: Options): Promise<void> {
  const settings = clientOptions(options);
  const interactive = process.stdin.isTTY === true;
  const email = required(options.email ?? (interactive ? await ask("Email: ", { echo: true }) : undefined), "--email");
  const password = interactive
    ? await ask("Password: ", { echo: false })
    : (await text(process.stdin)).replace(/\r?\n$/, "");
  const { token, user } = await createClient(settings)("AuthService/Login", { email, password });
  saveLogin(settings.url, token);
  print(`Signed in to ${settings.url} as ${user.email}. The token is in ${credentialsPath()}.`);
}

async function ask(prompt: string, { echo }: { echo: boolean }): Promise<string> {
  const output = echo ? process.stderr : new Writable({ write: (_chunk, _encoding, done) => done() });
  const reader = createInterface({ input: process.stdin, output, terminal: true });
  if (!echo) process.stderr.write(prompt);
  try {
    return await reader.question(prompt);
  } finally {
    reader.close();
    if (!echo) process.stderr.write("\n");
  }
}
