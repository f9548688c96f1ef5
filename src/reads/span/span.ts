import { invalid } from "../../lib/errors.ts";
import type { RelationEntry, SessionFacts } from "../../postgres/catalog/dictionary/dictionary.ts";
import { bodiesOf, type Node } from "../../sql/parser.ts";
import { classify, type SpanType } from "./classify.ts";
import { followImplicitCasts } from "./descent/casts.ts";
import { analyseSelect } from "./descent/select.ts";
import { Analysis, type Computation, type SpanContext } from "./model/analysis.ts";
import { isReadableSetting } from "./model/built-ins.ts";
import type { Field, Origins } from "./model/lineage.ts";
import { callerScope, isSystem, toSearchPath } from "./model/scope.ts";

/** What one statement is, and where its answer comes from. */
export interface Span {
  type: SpanType;
  /** `rows` is a query's own result. The others give a plan, a setting, or nothing. */
  output: "rows" | "plan" | "setting" | "nothing";
  results: Field[];
  /** Tables and views, the system's too. */
  relations: RelationEntry[];
  /** What decides which rows there are, or their order. */
  predicates: Origins;
  /** All that any expression reads, and that an error could therefore quote. */
  touched: Origins;
  computations: Computation[];
  /** Names that were not found. This list and the next two hold phrases for messages. */
  missing: string[];
  /** What could not be followed. */
  unsupported: string[];
  /** What makes it more than a read of rows. */
  forbidden: string[];
}

export function spanOf(context: SpanContext, node: Node): Span {
  const analysis = new Analysis(context);
  const scope = callerScope(analysis);
  let type = classify(node);
  const isPlan = "ExplainStmt" in node;
  const query = isPlan ? node.ExplainStmt.query : node;
  let results: Field[] = [];

  if (query && "SelectStmt" in query && classify(query) === "SELECT") {
    results = analyseSelect(scope, query.SelectStmt);
    followImplicitCasts(scope);
  } else if (type === "EXPLAIN") {
    analysis.forbidden.add("EXPLAIN of anything but a SELECT");
  } else if ("VariableShowStmt" in node && !isReadableSetting(node.VariableShowStmt.name ?? "")) {
    analysis.forbidden.add(`SHOW ${node.VariableShowStmt.name}, as settings can hold paths and passwords`);
  }

  const relations = [...analysis.relations.keys()];
  const named = relations.filter((relation) => analysis.relations.get(relation));
  const system = named.find(isSystem);
  const own = named.find((relation) => !isSystem(relation));
  if (system && own)
    throw invalid(
      `The query mixes the system table ${system.schema}.${system.name} with ${own.schema}.${own.name}. Read them in two statements.`,
    );
  if (system && type === "SELECT") type = "SELECT_INFO_SCHEMA";

  return {
    type,
    output: outputOf(node),
    results: isPlan ? [] : results,
    relations,
    predicates: analysis.predicates,
    touched: analysis.touched,
    computations: analysis.computations,
    missing: [...analysis.missing],
    unsupported: [...analysis.unsupported],
    forbidden: [...analysis.forbidden],
  };
}

function outputOf(node: Node): Span["output"] {
  if ("ExplainStmt" in node) return "plan";
  if ("SelectStmt" in node) return "rows";
  return "VariableShowStmt" in node ? "setting" : "nothing";
}

export const withSearchPath = (session: SessionFacts, schemas: string[]): SessionFacts => ({
  ...session,
  searchPath: toSearchPath(session, session.user, schemas),
});

/** The session as a `SET search_path` leaves it. `initial` is what RESET goes back to. */
export function sessionAfter(node: Node, session: SessionFacts, initial: SessionFacts): SessionFacts {
  const { name, args } = "VariableSetStmt" in node ? node.VariableSetStmt : {};
  if (name?.toLowerCase() !== "search_path") return session;
  if (!args) return initial;
  const schemas = bodiesOf(args, "A_Const")
    .map(({ sval }) => sval?.sval ?? "")
    .filter((schema) => schema !== "");
  return withSearchPath(session, schemas);
}
