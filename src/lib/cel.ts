import { Environment } from "@marcbachmann/cel-js";
import { LRUCache } from "lru-cache";
import { invalid } from "./errors.ts";

type Variables = Record<string, string | Record<string, string>>;
export type Facts = Record<string, unknown>;

export interface ConditionLanguage {
  /** Refuses an expression that is malformed, names an unknown variable or is not a condition. */
  check(expression: string, label: string): void;
  /** Undefined when the answer depends on a fact that is missing. */
  evaluate(expression: string, facts: Facts): boolean | undefined;
}

function typeProblem(environment: Environment, expression: string): string | undefined {
  const { valid, type, error } = environment.check(expression);
  if (!valid) return error?.message.split("\n")[0];
  return type === "bool" ? undefined : "It must be true or false";
}

/** CEL conditions over `variables`, given as `{ resource: { name: "string" } }`. */
export function conditionLanguage(variables: Variables): ConditionLanguage {
  // Checking needs the declared fields. Evaluating takes plain maps, in which a field may be missing.
  const typed = new Environment();
  const loose = new Environment();
  for (const [name, schema] of Object.entries(variables)) {
    if (typeof schema === "string") typed.registerVariable(name, schema);
    else typed.registerVariable({ name, schema });
    loose.registerVariable(name, typeof schema === "string" ? schema : "map");
  }
  const variableNames = Object.entries(variables).flatMap(([name, schema]) =>
    typeof schema === "string" ? name : Object.keys(schema).map((key) => `${name}.${key}`),
  );
  const compiled = new LRUCache<string, (facts: Facts) => unknown>({ max: 500 });

  return {
    check(expression, label) {
      const problem = typeProblem(typed, expression);
      if (problem) {
        throw invalid(
          `${label} is not a valid CEL condition. ${problem}. The variables are ${variableNames.join(", ")}.`,
        );
      }
      // A malformed time would only show later, as a condition that never holds.
      for (const [call] of expression.matchAll(/\btimestamp\(\s*(["'])[^"']*\1\s*\)/g)) {
        try {
          loose.evaluate(call);
        } catch {
          throw invalid(`${label} has ${call}, which is not a time. Write it as timestamp("2030-01-31T00:00:00Z").`);
        }
      }
    },
    evaluate(expression, facts) {
      try {
        const run = compiled.get(expression) ?? loose.parse(expression);
        compiled.set(expression, run);
        return run(facts) === true;
      } catch {
        return undefined;
      }
    },
  };
}
