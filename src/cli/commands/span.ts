import { readFileSync } from "node:fs";
import { type Command, Option } from "commander";
import type { OutputOf } from "../../api/client.ts";
import { decode } from "../../sql/decode.ts";
import { connect } from "../connection/connect.ts";
import { databaseOption, type ServerOptions, signedInCommand } from "../options.ts";
import { printResult } from "../output/terminal.ts";

interface Options extends ServerOptions {
  database: string;
  statement?: string;
  file?: string;
  schema?: string;
  json?: true;
  exitCode?: true;
}

type Reply = OutputOf<"SQLService/GetQuerySpan">;
type Branch = [label: string, branches?: Branch[]];

export const spanCommand = (): Command =>
  signedInCommand("span", "Show where a query's columns come from, and whether you could run it. Nothing is run.")
    .argument("[sql]", "the query; by default, what is on stdin")
    .addOption(databaseOption())
    .addOption(new Option("--statement <sql>", "the query, as a flag").conflicts("file"))
    .option("--file <path>", "read the query from a file")
    .option("--schema <name>", "where names without a schema are looked up")
    .option("--json", "print the reply as JSON")
    .option("--exit-code", "exit with 1 if you could not run it")
    .action(async (sql: string | undefined, options: Options) => {
      const { database: name, schema, json, exitCode } = options;
      const reply = await connect(options).call("SQLService/GetQuerySpan", {
        name,
        schema,
        statement: statementOf(sql, options),
      });
      printResult(
        json
          ? JSON.stringify(reply, null, 2)
          : toTrees(reply)
              .flatMap(([label, branches]) => [label, ...draw(branches)])
              .join("\n"),
      );
      if (exitCode && !reply.allowed) throw new Error("You could not run this query.");
    });

function statementOf(sql: string | undefined, { statement, file }: Options): string {
  if (sql !== undefined && (statement ?? file) !== undefined)
    throw new Error("Give the query once: as an argument, with --statement or with --file.");
  if ((sql ?? statement ?? file) === undefined && process.stdin.isTTY)
    throw new Error("Give a query: as an argument, with --file or on stdin.");
  return sql ?? statement ?? decode(file ?? "stdin", readFileSync(file ?? 0)).text;
}

function toTrees({ spans, allowed, reasons }: Reply): Branch[] {
  const leaves = (resources: Reply["maskedColumns"]): Branch[] =>
    resources.map(({ schema, table, column }) => [[schema, table, column].filter(Boolean).join(".")]);
  const group = (label: string, branches: Branch[]): Branch[] => (branches.length > 0 ? [[label, branches]] : []);
  const trees = spans.map((span): Branch => {
    const columns = span.results.map(({ name, sourceColumns, isPlainField, unknown, masked }): Branch => {
      const notes = [isPlainField && "plain", unknown && "unknown", masked && "masked"].filter(Boolean);
      return [notes.length > 0 ? `${name} (${notes.join(", ")})` : name, leaves(sourceColumns)];
    });
    const problems = [span.notFoundError, span.functionNotSupportedError].flatMap((problem): Branch[] =>
      problem ? [[problem]] : [],
    );
    return [
      span.type,
      [
        ...group("columns", columns),
        ...group("shaped by", leaves(span.predicateColumns)),
        ...group("tables", leaves(span.sourceColumns)),
        ...group("problems", problems),
      ],
    ];
  });
  return [...trees, [allowed ? "Allowed" : "Not allowed", reasons.map((reason) => [reason])]];
}

const draw = (branches: Branch[] = [], indent = ""): string[] =>
  branches.flatMap(([label, inner], index) => {
    const [own, below] = index === branches.length - 1 ? ["└─ ", "   "] : ["├─ ", "│  "];
    return [indent + own + label.replace(/[\r\n]/g, " "), ...draw(inner, indent + below)];
  });
