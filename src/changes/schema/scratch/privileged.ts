import type { CreateFunctionStmt } from "libpg-query";
import { firstWhere } from "../../../lib/collections.ts";
import type { Connection, ServerError } from "../../../postgres/connection.ts";
import { type Node, strings } from "../../../sql/parser.ts";
import { quoteIdentifier, quoteLiteral } from "../../../sql/quote.ts";
import type { TextRange } from "../../../sql/split.ts";
import { clauses } from "../ddl/clauses.ts";
import { optionNamed, optionsIn } from "../files/nodes.ts";
import { blanked, ParsedStatement } from "../files/parsed-statement.ts";
import type { Sandbox } from "./sandbox.ts";

interface ScratchSession {
  sandbox: Sandbox;
  database: string;
  session: Connection;
}

/**
 * Does what the login was refused, where that is safe: the instance's own role never runs a caller's statement, only
 * one that is written anew from its names. Returns the error that stands.
 */
export async function withAdminsHelp(
  scratch: ScratchSession,
  sql: string,
  refusal: ServerError,
): Promise<ServerError | undefined> {
  const parsed = scratch.sandbox.parser.statement(sql);
  if ("error" in parsed) return refusal;
  const { node } = parsed;
  if ("CreateFunctionStmt" in node)
    return createRoutine(scratch, new ParsedStatement(sql, node), node.CreateFunctionStmt, refusal);
  const command = extensionCommand(node);
  if (!command) return refusal;
  const script = `SET search_path = public; ${command}; SET search_path = pg_catalog; ${REVOKE_VOLATILE_ROUTINES}`;
  return scratch.sandbox.asAdmin(scratch.database, async (admin) => (await admin.execute(script)).error);
}

/** An extension that needs a superuser can often reach beyond its database, as dblink does. Declaring needs no EXECUTE. */
const REVOKE_VOLATILE_ROUTINES = `DO $$ DECLARE routine regprocedure; BEGIN
  FOR routine IN
    SELECT p.oid FROM pg_proc p JOIN pg_depend d ON (d.classid, d.objid, d.deptype) = (p.tableoid, p.oid, 'e')
    JOIN pg_extension e ON e.oid = d.refobjid
    WHERE e.extowner = (SELECT oid FROM pg_roles WHERE rolname = current_user) AND e.extname <> 'plpgsql' AND p.provolatile = 'v'
  LOOP EXECUTE format('REVOKE EXECUTE ON ROUTINE %s FROM PUBLIC', routine); END LOOP; END $$`;

const stringIn = (node: Node | undefined): string | undefined => node && strings([node])[0];

/** A statement about an extension, written anew from its names. */
function extensionCommand(node: Node): string | undefined {
  if ("CreateExtensionStmt" in node) {
    const { extname = "", options, if_not_exists } = node.CreateExtensionStmt;
    const schema = stringIn(optionNamed(options, "schema")?.arg);
    const version = stringIn(optionNamed(options, "new_version")?.arg);
    return clauses(
      "CREATE EXTENSION",
      if_not_exists && "IF NOT EXISTS",
      quoteIdentifier(extname),
      schema && `SCHEMA ${quoteIdentifier(schema)}`,
      version && `VERSION ${quoteLiteral(version)}`,
      optionNamed(options, "cascade") && "CASCADE",
    );
  }
  if ("AlterExtensionStmt" in node) {
    const { extname = "", options } = node.AlterExtensionStmt;
    const version = stringIn(optionNamed(options, "new_version")?.arg) ?? "";
    return `ALTER EXTENSION ${quoteIdentifier(extname)} UPDATE TO ${quoteLiteral(version)}`;
  }
  const extension = (name: Node | undefined): string => `EXTENSION ${quoteIdentifier(stringIn(name) ?? "")}`;
  if ("AlterObjectSchemaStmt" in node && node.AlterObjectSchemaStmt.objectType === "OBJECT_EXTENSION") {
    const { object, newschema = "" } = node.AlterObjectSchemaStmt;
    return `ALTER ${extension(object)} SET SCHEMA ${quoteIdentifier(newschema)}`;
  }
  if ("DropStmt" in node && node.DropStmt.removeType === "OBJECT_EXTENSION")
    return `DROP ${extension(node.DropStmt.objects?.[0])}`;
  if ("CommentStmt" in node && node.CommentStmt.objtype === "OBJECT_EXTENSION")
    return `COMMENT ON ${extension(node.CommentStmt.object)} IS ${quoteLiteral(node.CommentStmt.comment ?? null)}`;
  return undefined;
}

/** LEAKPROOF, and the SET clauses with a value, as some of those need a superuser. */
function privilegedOptions(statement: ParsedStatement, routine: CreateFunctionStmt): TextRange[] {
  const options = optionsIn(routine.options);
  const ranges: TextRange[] = [];
  for (const [index, { defname, arg, location }] of options.entries()) {
    const setsValue = arg && "VariableSetStmt" in arg && arg.VariableSetStmt.kind === "VAR_SET_VALUE";
    if (defname !== "leakproof" && !setsValue) continue;
    const start = statement.offsetOf(location);
    const next = options[index + 1];
    const body = firstWhere(statement.tokens(start), ({ token }) => token === "begin" || token === "return");
    ranges.push({ start, end: next ? statement.offsetOf(next.location) : (body?.start ?? statement.text.length) });
  }
  return ranges;
}

const withRoutineHint = ({ code, message }: ServerError): ServerError => ({
  code,
  message,
  hint: "A scratch database cannot hold this routine. Create it in a versioned migration, and ignore it here.",
});

/** The login creates the routine without the options that need a superuser, and the instance's role adds them. */
async function createRoutine(
  { sandbox, database, session }: ScratchSession,
  statement: ParsedStatement,
  routine: CreateFunctionStmt,
  refusal: ServerError,
): Promise<ServerError | undefined> {
  const withheld = privilegedOptions(statement, routine);
  if (withheld.length === 0) return withRoutineHint(refusal);

  await session.query("BEGIN");
  const { error } = await session.execute(blanked(statement.text, withheld));
  if (error) {
    await session.query("ROLLBACK");
    return withRoutineHint(error);
  }
  const [created] = await session.query<{ oid: number }>(
    "SELECT oid FROM pg_catalog.pg_proc WHERE xmin = pg_catalog.pg_current_xact_id()::xid",
  );
  await session.query("COMMIT");
  if (!created) return undefined;

  // The parser has seen that each range is one option, with constants only.
  const options = withheld.map((range) => statement.slice(range)).join("\n");
  return sandbox.asAdmin(database, async (admin) => {
    const [row] = await admin.query<{ name: string }>("SELECT $1::oid::regprocedure::text AS name", [created.oid]);
    return (await admin.execute(`ALTER ROUTINE ${row?.name ?? ""} ${options}`)).error;
  });
}
