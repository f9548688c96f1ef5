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
type Span = Reply["spans"][number];

interface TreeNode {
  label: string;
  children: TreeNode[];
}

export const spanCommand = (): Command =>
  signedInCommand("span", "Show where a query's columns come from, and whether you could run it. Nothing is run.")
    .argument("[sql]", "the query; by default it is read from stdin")
    .addOption(databaseOption())
    .addOption(new Option("--statement <sql>", "the query, in place of the argument").conflicts("file"))
    .option("--file <path>", "read the query from a file")
    .option("--schema <name>", "the schema in which unqualified names are looked up")
    .option("--json", "print the reply as JSON")
    .option("--exit-code", "exit with 1 if you would not be allowed to run it")
    .action(async (sql: string | undefined, options: Options) => {
      const { database: name, schema, json, exitCode } = options;
      const reply = await connect(options).call("SQLService/GetQuerySpan", {
        name,
        schema,
        statement: statementOf(sql, options),
      });
      printResult(json ? JSON.stringify(reply, null, 2) : drawReply(reply));
      if (exitCode && !reply.allowed) throw new Error("You could not run this query.");
    });

function statementOf(sql: string | undefined, { statement, file }: Options): string {
  if (sql !== undefined && (statement ?? file) !== undefined)
    throw new Error("Give the query once: as an argument, with --statement or with --file.");
  if ((sql ?? statement ?? file) === undefined && process.stdin.isTTY)
    throw new Error("Give a query: as an argument, with --file or on stdin.");
  return sql ?? statement ?? decode(file ?? "stdin", readFileSync(file ?? 0)).text;
}

const node = (label: string, children: TreeNode[] = []): TreeNode => ({ label, children });

const resourceNodes = (resources: Reply["maskedColumns"]): TreeNode[] =>
  resources.map(({ schema, table, column }) => node([schema, table, column].filter(Boolean).join(".")));

function columnNode({ name, sourceColumns, isPlainField, unknown, masked }: Span["results"][number]): TreeNode {
  const notes = [isPlainField && "plain", unknown && "unknown", masked && "masked"].filter(Boolean);
  return node(notes.length > 0 ? `${name} (${notes.join(", ")})` : name, resourceNodes(sourceColumns));
}

function spanNode(span: Span): TreeNode {
  const problems = [span.notFoundError, span.functionNotSupportedError].filter(Boolean).map((problem) => node(problem));
  const groups = [
    node("columns", span.results.map(columnNode)),
    node("shaped by", resourceNodes(span.predicateColumns)),
    node("tables", resourceNodes(span.sourceColumns)),
    node("problems", problems),
  ];
  return { label: span.type, children: groups.filter(({ children }) => children.length > 0) };
}

/** One tree for each statement, and a last one for the access decision. */
function drawReply({ spans, allowed, reasons }: Reply): string {
  const decision = { label: allowed ? "Allowed" : "Not allowed", children: reasons.map((reason) => node(reason)) };
  return [...spans.map(spanNode), decision]
    .flatMap(({ label, children }) => [label, ...drawNodes(children)])
    .join("\n");
}

function drawNodes(nodes: TreeNode[], indent = ""): string[] {
  return nodes.flatMap(({ label, children }, index) => {
    const isLast = index === nodes.length - 1;
    const line = indent + (isLast ? "└─ " : "├─ ") + label.replace(/[\r\n]/g, " ");
    return [line, ...drawNodes(children, indent + (isLast ? "   " : "│  "))];
  });
}
