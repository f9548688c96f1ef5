import { Command } from "commander";
import { messageOf } from "../lib/errors.ts";
import { VERSION } from "../lib/version.ts";
import { printError } from "./output/terminal.ts";

const program = new Command("railyard")
  .description("Roll SQL files out to PostgreSQL databases, exactly once.")
  .version(VERSION);

const COMMANDS: Record<string, () => Promise<Command>> = {
  check: async () => (await import("./commands/check.ts")).checkCommand(),
  rollout: async () => (await import("./commands/rollout.ts")).rolloutCommand(),
  issue: async () => (await import("./commands/issue.ts")).issueCommand(),
  baseline: async () => (await import("./commands/baseline.ts")).baselineCommand(),
  status: async () => (await import("./commands/status.ts")).statusCommand(),
  export: async () => (await import("./commands/export.ts")).exportCommand(),
  diff: async () => (await import("./commands/diff.ts")).diffCommand(),
  drift: async () => (await import("./commands/diff.ts")).driftCommand(),
  span: async () => (await import("./commands/span.ts")).spanCommand(),
  login: async () => (await import("./commands/login.ts")).loginCommand(),
  token: async () => (await import("./commands/token.ts")).tokenCommand(),
  serve: async () => (await import("./commands/serve.ts")).serveCommand(),
};

// Only the command that is asked for is loaded. The help, and the hint for a mistyped name, need them all.
const all = Object.entries(COMMANDS);
const asked = all.filter(([name]) => name === process.argv[2]);
for (const [, load] of asked.length > 0 ? asked : all) {
  const command = await load();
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
