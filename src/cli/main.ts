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

/** The usual cause of stray arguments is a pattern that the shell has expanded. */
const withQuotingHint = (text: string): string =>
  text.includes("too many arguments") ? `${text.trim()} Put --file-pattern in quotes.\n` : text;

// Only the command that is asked for is loaded. The help, and the hint for a mistyped name, need them all.
const all = Object.entries(COMMANDS);
const requested = all.filter(([name]) => name === process.argv[2]);
for (const [, load] of requested.length > 0 ? requested : all) {
  const command = await load();
  program.addCommand(command.configureOutput({ outputError: (text, write) => write(withQuotingHint(text)) }));
}

// Should the process end before the command has, for whatever reason, that must not look like success.
process.exitCode = 1;
try {
  await program.parseAsync();
  process.exitCode = 0;
} catch (error) {
  printError(messageOf(error));
}
