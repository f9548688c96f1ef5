import type { CreateFunctionStmt } from "libpg-query";
import { firstWhere } from "../../../lib/collections.ts";
import type { Connection, ServerError } from "../../../postgres/connection.ts";
import { type Node, strings } from "../../../sql/parser.ts";
import { quoteIdentifier, quoteLiteral } from "../../../sql/quote.ts";
import { clauses } from "../ddl/tables.ts";
import { blanked, ParsedStatement } from "../files/parsed-statement.ts";
import type { Sandbox } from "./sandbox.ts";

interface Place {
  sandbox: Sandbox;
  database: string;
  session: Connection;
}

/**
 * Does what the login was refused, where that is safe: the instance's own role never runs a caller's statement, only
 * one that is written anew from its names. Returns the error that stands.
 */
export async function withAdminsHelp(
  place: Place,
  sql: string,
  refusal: ServerError,
): Promise<ServerError | undefined> {
  const parsed = place.sandbox.parser.statement(sql);
  if ("error" in parsed) return refusal;
  const { node } = parsed;
  if ("CreateFunctionStmt" in node)
    return createRoutine(place, new ParsedStatement(sql, node), node.CreateFunctionStmt, refusal);
  const rewritten = extensionCommand(node);
  if (!rewritten) return refusal;
  return place.sandbox.asAdmin(
    place.database,
    async (admin) =>
      (await admin.execute(`SET search_path = public; ${rewritten}; SET search_path = pg_catalog; ${DISARM}`)).error,
  );
}

/** An extension that needs a superuser can often reach beyond its database, as dblink does. Declaring needs no EXECUTE. */
const DISARM = `DO $$ DECLARE routine regprocedure; BEGIN
  FOR routine IN
    SELECT p.oid FROM pg_proc p JOIN pg_depend d ON (d.classid, d.objid, d.deptype) = (p.tableoid, p.oid, 'e')
    JOIN pg_extension e ON e.oid = d.refobjid
    WHERE e.extowner = (SELECT oid FROM pg_roles WHERE rolname = current_user) AND e.extname <> 'plpgsql' AND p.provolatile = 'v'
  LOOP EXECUTE format('REVOKE EXECUTE ON ROUTINE %s FROM PUBLIC', routine); END LOOP; END $$`;

function extensionCommand(node: Node): string | undefined {
  const option = (options: Node[] | undefined, name: string) =>
    options?.flatMap((one) => ("DefElem" in one && one.DefElem.defname === name ? one.DefElem : []))[0];
  const text = (options: Node[] | undefined, name: string): string | undefined =>
    strings([option(options, name)?.arg ?? []].flat())[0];
  const extension = (name: Node | string | undefined): string =>
    `EXTENSION ${quoteIdentifier((typeof name === "object" ? strings([name])[0] : name) ?? "")}`;

  if ("CreateExtensionStmt" in node) {
    const { extname, options, if_not_exists } = node.CreateExtensionStmt;
    const [schema, version] = [text(options, "schema"), text(options, "new_version")];
    return clauses(
      `CREATE ${if_not_exists ? extension(extname).replace(" ", " IF NOT EXISTS ") : extension(extname)}`,
      schema && `SCHEMA ${quoteIdentifier(schema)}`,
      version && `VERSION ${quoteLiteral(version)}`,
      option(options, "cascade") && "CASCADE",
    );
  }
  if ("AlterExtensionStmt" in node)
    return `ALTER ${extension(node.AlterExtensionStmt.extname)} UPDATE TO ${quoteLiteral(text(node.AlterExtensionStmt.options, "new_version") ?? "")}`;
  if ("AlterObjectSchemaStmt" in node && node.AlterObjectSchemaStmt.objectType === "OBJECT_EXTENSION") {
    return `ALTER ${extension(node.AlterObjectSchemaStmt.object)} SET SCHEMA ${quoteIdentifier(node.AlterObjectSchemaStmt.newschema ?? "")}`;
  }
  if ("DropStmt" in node && node.DropStmt.removeType === "OBJECT_EXTENSION")
    return `DROP ${extension(node.DropStmt.objects?.[0])}`;
  if ("CommentStmt" in node && node.CommentStmt.objtype === "OBJECT_EXTENSION") {
    return `COMMENT ON ${extension(node.CommentStmt.object)} IS ${quoteLiteral(node.CommentStmt.comment ?? null)}`;
  }
  return undefined;
}

/** LEAKPROOF and some SET clauses need a superuser. The login creates the routine without them, and they are added. */
async function createRoutine(
  { sandbox, database, session }: Place,
  statement: ParsedStatement,
  routine: CreateFunctionStmt,
  refusal: ServerError,
): Promise<ServerError | undefined> {
  const options = (routine.options ?? []).flatMap((option) => ("DefElem" in option ? option.DefElem : []));
  const held = options.flatMap(({ defname, arg, location }, index) => {
    const setsValue = arg && "VariableSetStmt" in arg && arg.VariableSetStmt.kind === "VAR_SET_VALUE";
    if (defname !== "leakproof" && !setsValue) return [];
    const start = statement.offsetOf(location);
    const next = options[index + 1];
    const body = firstWhere(statement.tokens(start), ({ token }) => token === "begin" || token === "return")?.start;
    return { start, end: next ? statement.offsetOf(next.location) : (body ?? statement.text.length) };
  });
  const unable = ({ code, message }: ServerError): ServerError => ({
    code,
    message,
    hint: "A scratch database cannot hold this routine. Create it in a versioned migration, and ignore it here.",
  });
  if (held.length === 0) return unable(refusal);

  await session.query("BEGIN");
  const { error } = await session.execute(blanked(statement.text, held));
  const [made] = error
    ? []
    : await session.query<{ oid: number }>(
        "SELECT oid FROM pg_catalog.pg_proc WHERE xmin = pg_catalog.pg_current_xact_id()::xid",
      );
  await session.query(error ? "ROLLBACK" : "COMMIT");
  if (!made) return error && unable(error);
  return sandbox.asAdmin(database, async (admin) => {
    const [{ name = "" } = {}] = await admin.query<{ name: string }>("SELECT $1::oid::regprocedure::text AS name", [
      made.oid,
    ]);
    // The parser has seen that each piece is one option, with constants only.
    return (await admin.execute(`ALTER ROUTINE ${name} ${held.map((range) => statement.slice(range)).join("\n")}`))
      .error;
  });
}
