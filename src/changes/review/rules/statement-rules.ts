import type { Violation } from "../findings/rulebook.ts";
import { failureRules } from "./failures.ts";
import { lockRules } from "./locks.ts";
import { maskingRules } from "./masking.ts";
import { removalRules } from "./removals.ts";
import { rowRules } from "./rows.ts";
import type { RuleInput, StatementRules } from "./rule-input.ts";

const STATEMENT_RULES: StatementRules[] = [failureRules, removalRules, lockRules, rowRules, maskingRules];

/** What all the rules say of one statement. */
export const violationsOf = (input: RuleInput): Violation[] => STATEMENT_RULES.flatMap((rules) => rules(input));
