import { Command } from "commander";
import { messageOf } from "../errors.ts";
import { VERSION } from "../version.ts";
import { baselineCommand } from "./commands/baseline.ts";
import { checkCommand } from "./commands/check.ts";
import { diffCommand, driftCommand } from "./commands/diff.ts";
import { exportCommand } from "./commands/export.ts";
import { issueCommand } from "./commands/issue.ts";
import { loginCommand } from "./commands/login.ts";
import { rolloutCommand } from "./commands/rollout.ts";
import { serveCommand } from "./commands/serve.ts";
import { spanCommand } from "./commands/span.ts";
import { statusCommand } from "./commands/status.ts";
import { tokenCommand } from "./commands/token.ts";
import { printError } from "./display/terminal.ts";

const program = new Command("railyard")
  .description("Roll SQL files out to PostgreSQL databases, exactly once.")
  .version(VERSION);

for (const command of [
  checkCommand(),
  rolloutCommand(),
  issueCommand(),
  baselineCommand(),
  statusCommand(),
  exportCommand(),
  diffCommand(),
  driftCommand(),
  spanCommand(),
  loginCommand(),
  tokenCommand(),
  serveCommand(),
]) {
  // The usual cause of stray arguments is a pattern that the shell has expanded.
  const explain = (text: string): string =>
    text.includes("too many arguments") ? `${text.trim()} Put --file-pattern in quotes.\n` : text;
  program.addCommand(command.configureOutput({ outputError: (text, write) => write(explain(text)) }));
}

// A run that ends without reaching the last line, for whatever reason, is not a success.
process.exitCode = 1;
try {
  await program.parseAsync();
  process.exitCode = 0;
} catch (error) {
  printError(messageOf(error));
}
