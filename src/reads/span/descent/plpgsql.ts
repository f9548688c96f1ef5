import type { RoutineEntry } from "../../../postgres/catalog/dictionary/dictionary.ts";
import { CONSTANT, combine, either, type Field, fingerprintOf, rowOf, type Value } from "../model/lineage.ts";
import type { Scope } from "../model/scope.ts";
import { kindAndBody, parsePlpgsql, splitAssignment, type Tree } from "./plpgsql-source.ts";
import { ProceduralVariables } from "./plpgsql-variables.ts";
import { analyseBodyStatement, asReturnValue, describeRoutine } from "./routine-body.ts";
import { asResult } from "./routine-result.ts";
import { storedExpressions } from "./select.ts";

/** Takes every branch, and goes over the body until no variable gains anything, which covers any number of loops. */
export function followPlpgsql(scope: Scope, routine: RoutineEntry, inputs: Value[]): Value {
  const tree = parsePlpgsql(scope, routine);
  if (!tree) return scope.analysis.unknown(`${describeRoutine(routine)}, which cannot be parsed`);
  const body = new BodyAnalysis(scope, routine, tree, inputs);
  for (let before: string | undefined; before !== body.fingerprint; ) {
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
    for (const [number, [, datum]] of (this.#tree.datums as Tree[]).map(kindAndBody).entries()) {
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
    return (values.length === 1 && values[0]) || combine(values);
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
    const [, { cursor_explicit_argrow }] = kindAndBody(this.#tree.datums[curvar]);
    if (!argquery) return;
    const value = combine([this.#value(argquery)]);
    for (const { varno } of kindAndBody(this.#tree.datums[cursor_explicit_argrow])[1].fields)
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
    for (const handler of kindAndBody(exceptions)[1].exc_list ?? []) this.#statements(kindAndBody(handler)[1].action);
  }

  #statements(nodes: Tree[] = []): void {
    for (const node of nodes) this.#scope.analysis.nested(() => this.#statement(...kindAndBody(node)));
  }

  #statement(kind: string, node: Tree): unknown {
    const variables = this.#variables;
    if (node.dynquery || kind === "stmt_dynexecute" || kind === "stmt_dynfors")
      return this.#return(this.#unknown("runs dynamic SQL"));
    switch (kind) {
      case "stmt_block":
        return this.#block(node);
      case "stmt_assign": {
        const [target, text] = splitAssignment(textOf(node.expr));
        const value = this.#valueOfText(text);
        // Into an element, or a field of a field, the value is only a part of the variable.
        const isWhole = !/\[|\..*\./s.test(target);
        return variables.write(
          node.varno,
          isWhole ? value : combine([value, ...(target.includes("[") ? [this.#valueOfText(target)] : [])]),
        );
      }
      case "stmt_execsql":
        return variables.writeRow(node.target, this.#rows(node.sqlstmt));
      case "stmt_perform":
        return this.#rows(node.expr);
      case "stmt_if":
      case "if_elsif":
      case "stmt_while":
      case "stmt_loop":
      case "stmt_exit":
        this.#evaluateConditions(node.cond);
        return this.#statements(
          [node.then_body, node.elsif_list, node.stmts, node.else_body, node.body].flatMap((some) => some ?? []),
        );
      case "stmt_case":
        if (node.t_expr) variables.write(node.t_varno, combine([this.#evaluateConditions(node.t_expr)]));
        return this.#statements([...node.case_when_list, ...(node.else_stmts ?? [])]);
      case "case_when":
        this.#evaluateConditions(node.expr);
        return this.#statements(node.stmts);
      case "stmt_fori":
        variables.writeNamed(
          kindAndBody(node.var)[1].refname,
          this.#evaluateConditions(node.lower, node.upper, node.step),
        );
        return this.#statements(node.body);
      case "stmt_fors":
        variables.writeRow(node.var, this.#rows(node.query));
        return this.#statements(node.body);
      case "stmt_foreach_a":
        variables.writeEach(node.varno, this.#evaluateConditions(node.expr));
        return this.#statements(node.body);
      case "stmt_forc":
        this.#passArguments(node);
        this.#fetch(node.curvar ?? 0, node.var);
        return this.#statements(node.body);
      case "stmt_open":
        return node.query ? this.#openCursor(node.curvar ?? 0, this.#rows(node.query)) : this.#passArguments(node);
      case "stmt_fetch":
        this.#evaluateConditions(node.expr);
        return this.#fetch(node.curvar ?? 0, node.target);
      case "stmt_close":
        return undefined;
      case "stmt_getdiag":
        for (const item of node.diag_items)
          variables.write(kindAndBody(item)[1].target, node.is_stacked ? this.#failure : CONSTANT);
        return undefined;
      case "stmt_raise":
        return [...(node.params ?? []), ...(node.options ?? []).map((option: Tree) => kindAndBody(option)[1].expr)].map(
          (part) => this.#value(part),
        );
      case "stmt_assert":
        return [this.#evaluateConditions(node.cond), this.#value(node.message)];
      case "stmt_return":
      case "stmt_return_next":
        if (node.expr) return this.#return(this.#value(node.expr));
        // In a function that gives a set, RETURN only ends it.
        return (
          node.retvarno === undefined ||
          (kind === "stmt_return" && this.#routine.returnsSet) ||
          this.#return(variables.read(node.retvarno))
        );
      case "stmt_return_query":
        return this.#return(asReturnValue(this.#scope, this.#routine, this.#rows(node.query)));
      default:
        return this.#return(this.#unknown(`has a statement of the kind ${kind.replace("stmt_", "").toUpperCase()}`));
    }
  }
}
