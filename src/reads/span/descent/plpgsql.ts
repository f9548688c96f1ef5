import type { RoutineEntry } from "../../../postgres/catalog/dictionary/dictionary.ts";
import { CONSTANT, combine, either, type Field, fingerprintOf, rowOf, type Value } from "../model/lineage.ts";
import type { Scope } from "../model/scope.ts";
import { bodyOf, kindAndBody, parsePlpgsql, splitAssignment, type Tree } from "./plpgsql-source.ts";
import { ProceduralVariables } from "./plpgsql-variables.ts";
import { analyseBodyStatement, asReturnValue, describeRoutine } from "./routine-body.ts";
import { asResult } from "./routine-result.ts";
import { storedExpressions } from "./select.ts";

/** Takes every branch, and goes over the body until no variable gains anything, which covers any number of loops. */
export function followPlpgsql(scope: Scope, routine: RoutineEntry, inputs: Value[]): Value {
  const tree = parsePlpgsql(scope, routine);
  if (!tree) return scope.analysis.unknown(`${describeRoutine(routine)}, which cannot be parsed`);
  const body = new BodyAnalysis(scope, routine, tree, inputs);
  let before: string | undefined;
  while (before !== body.fingerprint) {
    before = body.fingerprint;
    body.run();
  }
  return body.result ?? CONSTANT;
}

const textOf = (expression: Tree): string => expression.PLpgSQL_expr.query;

class BodyAnalysis {
  result: Value | undefined;
  readonly #scope: Scope;
  readonly #routine: RoutineEntry;
  readonly #tree: Tree;
  readonly #inputs: Value[];
  readonly #variables: ProceduralVariables;
  /** The rows of each cursor variable. */
  readonly #cursors = new Map<number, Value>();
  /** What the statements before an exception handler have read, which its error may quote. */
  #failure: Value = CONSTANT;

  constructor(scope: Scope, routine: RoutineEntry, tree: Tree, inputs: Value[]) {
    this.#variables = new ProceduralVariables(scope, routine, tree, inputs);
    this.#scope = { ...scope, variables: this.#variables };
    this.#routine = routine;
    this.#tree = tree;
    this.#inputs = inputs;
  }

  get fingerprint(): string {
    return `${this.#variables.fingerprint}|${[this.#failure, ...this.#cursors.values()].map(fingerprintOf)}`;
  }

  run(): void {
    for (const [number, datum] of (this.#tree.datums as Tree[]).map(bodyOf).entries()) {
      if (datum.default_val) this.#variables.write(number, this.#value(datum.default_val));
      if (datum.cursor_explicit_expr) this.#openCursor(number, this.#rows(datum.cursor_explicit_expr));
    }
    this.#statements([this.#tree.action]);
  }

  #unknown(why: string): Value {
    return this.#scope.analysis.unknown(`${describeRoutine(this.#routine)}, which ${why}`);
  }

  #value(expression: Tree | undefined): Value {
    return expression ? this.#valueOfText(textOf(expression)) : CONSTANT;
  }

  #valueOfText(text: string): Value {
    const values = storedExpressions(this.#scope, text);
    const [first] = values;
    return first && values.length === 1 ? first : combine(values);
  }

  #rows(query: Tree): Field[] {
    const node = this.#scope.analysis.parse(textOf(query));
    return node
      ? analyseBodyStatement(this.#scope, this.#routine, node)
      : [{ name: "", value: this.#unknown("cannot be parsed") }];
  }

  #evaluateConditions(...conditions: (Tree | undefined)[]): Value {
    const value = combine(conditions.map((condition) => this.#value(condition)));
    this.#scope.analysis.addPredicates(value.origins);
    return value;
  }

  #return(value: Value): void {
    const result = asResult(this.#scope.analysis, this.#routine, this.#inputs, value);
    this.result = this.result ? either(this.result, result) : result;
  }

  #openCursor(cursor: number, fields: Field[]): void {
    const known = this.#cursors.get(cursor);
    this.#cursors.set(cursor, known ? either(known, rowOf(fields)) : rowOf(fields));
  }

  #passArguments({ curvar = 0, argquery }: Tree): void {
    const { cursor_explicit_argrow } = bodyOf(this.#tree.datums[curvar]);
    if (!argquery) return;
    const value = combine([this.#value(argquery)]);
    for (const { varno } of bodyOf(this.#tree.datums[cursor_explicit_argrow]).fields)
      this.#variables.write(varno, value);
  }

  #fetch(cursor: number, target: Tree | undefined): void {
    // A cursor is only a name, so one that is assigned or handed in could be any that is open.
    const isOwn = cursor >= (this.#routine.parameters ?? []).length && !this.#variables.isAssigned(cursor);
    const fields = isOwn ? this.#cursors.get(cursor)?.fields : undefined;
    if (!fields) this.#unknown("reads a cursor that may have any query");
    this.#variables.writeRow(target, fields ?? []);
  }

  #block({ body, exceptions }: Tree): void {
    const { analysis } = this.#scope;
    if (!exceptions) {
      this.#statements(body);
      return;
    }
    const outside = analysis.touched;
    analysis.touched = new Set();
    this.#statements(body);
    const read = { origins: analysis.touched };
    analysis.touched = outside;
    // Any value that was read can be the one that fails, and so choose the branch.
    analysis.addPredicates(analysis.touch(read).origins);
    this.#failure = combine([this.#failure, read]);
    this.#variables.writeNamed("sqlerrm", this.#failure);
    for (const handler of bodyOf(exceptions).exc_list ?? []) this.#statements(bodyOf(handler).action);
  }

  #statements(nodes: Tree[] = []): void {
    for (const node of nodes) this.#scope.analysis.nested(() => this.#statement(...kindAndBody(node)));
  }

  #assign({ expr, varno }: Tree): void {
    const [target, text] = splitAssignment(textOf(expr));
    const value = this.#valueOfText(text);
    const hasSubscript = target.includes("[");
    const isNestedField = /\..*\./s.test(target);
    // In both cases the value becomes only a part of the variable. A subscript also decides which part.
    if (hasSubscript) this.#variables.write(varno, combine([value, this.#valueOfText(target)]));
    else if (isNestedField) this.#variables.write(varno, combine([value]));
    else this.#variables.write(varno, value);
  }

  #raise({ params = [], options = [] }: Tree): void {
    for (const parameter of params) this.#value(parameter);
    for (const option of options) this.#value(bodyOf(option).expr);
  }

  #returnStatement(kind: string, { expr, retvarno }: Tree): void {
    // In a function that gives a set, a bare RETURN only ends it.
    const onlyEnds = kind === "stmt_return" && this.#routine.returnsSet;
    if (expr) this.#return(this.#value(expr));
    else if (retvarno !== undefined && !onlyEnds) this.#return(this.#variables.read(retvarno));
  }

  #statement(kind: string, node: Tree): void {
    const variables = this.#variables;
    if (node.dynquery || kind === "stmt_dynexecute" || kind === "stmt_dynfors") {
      this.#return(this.#unknown("runs dynamic SQL"));
      return;
    }
    switch (kind) {
      case "stmt_block":
        this.#block(node);
        break;
      case "stmt_assign":
        this.#assign(node);
        break;
      case "stmt_execsql":
        variables.writeRow(node.target, this.#rows(node.sqlstmt));
        break;
      case "stmt_perform":
        this.#rows(node.expr);
        break;
      case "stmt_if":
      case "if_elsif":
      case "stmt_while":
      case "stmt_loop":
      case "stmt_exit":
        this.#evaluateConditions(node.cond);
        for (const branch of [node.then_body, node.elsif_list, node.stmts, node.else_body, node.body]) {
          this.#statements(branch);
        }
        break;
      case "stmt_case":
        if (node.t_expr) variables.write(node.t_varno, combine([this.#evaluateConditions(node.t_expr)]));
        this.#statements(node.case_when_list);
        this.#statements(node.else_stmts);
        break;
      case "case_when":
        this.#evaluateConditions(node.expr);
        this.#statements(node.stmts);
        break;
      case "stmt_fori":
        variables.writeNamed(bodyOf(node.var).refname, this.#evaluateConditions(node.lower, node.upper, node.step));
        this.#statements(node.body);
        break;
      case "stmt_fors":
        variables.writeRow(node.var, this.#rows(node.query));
        this.#statements(node.body);
        break;
      case "stmt_foreach_a":
        variables.writeEach(node.varno, this.#evaluateConditions(node.expr));
        this.#statements(node.body);
        break;
      case "stmt_forc":
        this.#passArguments(node);
        this.#fetch(node.curvar ?? 0, node.var);
        this.#statements(node.body);
        break;
      case "stmt_open":
        if (node.query) this.#openCursor(node.curvar ?? 0, this.#rows(node.query));
        else this.#passArguments(node);
        break;
      case "stmt_fetch":
        this.#evaluateConditions(node.expr);
        this.#fetch(node.curvar ?? 0, node.target);
        break;
      case "stmt_close":
        break;
      case "stmt_getdiag":
        for (const item of node.diag_items) {
          variables.write(bodyOf(item).target, node.is_stacked ? this.#failure : CONSTANT);
        }
        break;
      case "stmt_raise":
        this.#raise(node);
        break;
      case "stmt_assert":
        this.#evaluateConditions(node.cond);
        this.#value(node.message);
        break;
      case "stmt_return":
      case "stmt_return_next":
        this.#returnStatement(kind, node);
        break;
      case "stmt_return_query":
        this.#return(asReturnValue(this.#scope, this.#routine, this.#rows(node.query)));
        break;
      default:
        this.#return(this.#unknown(`has a statement of the kind ${kind.replace("stmt_", "").toUpperCase()}`));
    }
  }
}
