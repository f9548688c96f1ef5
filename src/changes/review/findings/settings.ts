import { RE2JS } from "re2js";
import { getOrCreate } from "../../../lib/collections.ts";
import { invalid, messageOf } from "../../../lib/errors.ts";
import { projectName, WORKSPACE } from "../../../names.ts";
import { type DocumentName, readDocuments } from "../../../store/documents.ts";
import type { Store } from "../../../store/store.ts";
import { type Level, RULES, type Rule, type RuleName } from "./rulebook.ts";

export interface RuleSetting {
  type: RuleName;
  level: Level;
  /** For a naming rule: what the whole name must match. */
  format?: string;
}

export interface ReviewPolicy {
  rules: RuleSetting[];
  /** 0 means that the policy does not set it. The same goes for the next. */
  largeTableRows: number;
  manyAffectedRows: number;
}

/** A project's policy overrides the workspace's, which overrides the defaults. */
export interface ReviewSettings {
  levelOf(rule: RuleName): Level;
  formatOf(rule: RuleName): { source: string; matches(name: string): boolean };
  /** Reading a smaller table under a lock is over before anybody notices. */
  largeTableRows: number;
  manyAffectedRows: number;
}

const SNAKE_CASE = "[a-z][a-z0-9_]*";

export function checkReviewPolicy({ rules }: ReviewPolicy): void {
  for (const { type, level, format } of rules) {
    const rule: Rule = RULES[type];
    if (rule.isAlwaysError && level !== rule.level)
      throw invalid(`${type} is always an error, as the files cannot be judged past it. Leave it out.`);
    if (format && !type.startsWith("NAMING_")) throw invalid(`${type} has no format. Leave it out.`);
    try {
      RE2JS.compile(format ?? "");
    } catch (error) {
      throw invalid(`The format of ${type} is not a regular expression in RE2's syntax: ${messageOf(error)}.`);
    }
  }
}

export async function readReviewSettings(store: Store, projectId: string): Promise<ReviewSettings> {
  const names = [projectName(projectId), WORKSPACE].map(
    (parent): DocumentName<{ sqlReviewPolicy?: ReviewPolicy }> => `${parent}/policies/sql_review`,
  );
  const documentOf = await readDocuments(store, names);
  const policies = names.map((name) => documentOf(name)?.sqlReviewPolicy);
  return toReviewSettings(policies.filter((policy) => policy !== undefined));
}

/** The first policy that sets a value decides it. */
export function toReviewSettings(policies: ReviewPolicy[]): ReviewSettings {
  const settingsOf = (rule: RuleName): RuleSetting[] =>
    policies.flatMap(({ rules }) => rules.filter(({ type }) => type === rule));
  const formats = new Map<RuleName, RE2JS>();
  return {
    levelOf: (rule) => settingsOf(rule)[0]?.level ?? RULES[rule].level,
    formatOf(rule) {
      // RE2 takes linear time, so no pattern can stall the server.
      const format = getOrCreate(formats, rule, () =>
        RE2JS.compile(settingsOf(rule).find(({ format }) => format)?.format ?? SNAKE_CASE),
      );
      return { source: format.pattern(), matches: (name) => format.matches(name) };
    },
    largeTableRows: policies.find((policy) => policy.largeTableRows)?.largeTableRows ?? 1000,
    manyAffectedRows: policies.find((policy) => policy.manyAffectedRows)?.manyAffectedRows ?? 10_000,
  };
}
