import { z } from "zod";
import { LEVELS, RULE_NAMES } from "../../changes/review/findings/rulebook.ts";
import { checkReviewPolicy } from "../../changes/review/findings/settings.ts";
import { invalid } from "../../lib/errors.ts";
import { requireSemanticType } from "../../reads/masking/columns.ts";
import { maskingConditions, SEMANTIC_TYPES, withBuiltInTypes } from "../../reads/masking/policy.ts";
import { readDocument } from "../../store/documents.ts";
import type { Store } from "../../store/store.ts";
import { checkMember } from "../../workspace/access/iam.ts";
import { Expr, flag, text, unsupported } from "../protocol/fields.ts";

/** For each type of policy, the field that holds its body and the levels at which it can be set. */
export const POLICY_TYPES = {
  MASKING_RULE: { body: "maskingRulePolicy", levels: ["WORKSPACE"] },
  MASKING_EXEMPTION: { body: "maskingExemptionPolicy", levels: ["PROJECT"] },
  DATA_QUERY: { body: "queryDataPolicy", levels: ["WORKSPACE", "PROJECT"] },
  SQL_REVIEW: { body: "sqlReviewPolicy", levels: ["WORKSPACE", "PROJECT"] },
  ROLLOUT_POLICY: { body: "rolloutPolicy", levels: ["ENVIRONMENT"] },
} as const;

export type PolicyType = keyof typeof POLICY_TYPES;
export const PolicyType = z.enum(Object.keys(POLICY_TYPES) as PolicyType[]);

export const policyBodyFields = {
  maskingRulePolicy: z
    .object({
      rules: z
        .array(z.object({ id: text(), condition: Expr.optional(), semanticType: z.string().max(200) }))
        .max(200)
        .default([]),
    })
    .optional(),
  maskingExemptionPolicy: z
    .object({
      exemptions: z
        .array(z.object({ members: z.array(z.string().max(300)).max(1000), condition: Expr.optional() }))
        .max(1000)
        .default([]),
    })
    .optional(),
  queryDataPolicy: z
    .object({ maximumResultRows: z.int().default(0), disableExport: flag(), allowAdminDataSource: flag() })
    .optional(),
  sqlReviewPolicy: z
    .object({
      rules: z
        .array(z.object({ type: z.enum(RULE_NAMES), level: z.enum(LEVELS), format: text().optional() }))
        .max(100)
        .default([]),
      largeTableRows: z.int().min(0).default(0).describe("Locks on smaller tables are no hazard. 1,000 by default."),
      manyAffectedRows: z.int().min(0).default(0).describe("From here on AFFECTED_ROWS warns. 10,000 by default."),
    })
    .optional(),
  rolloutPolicy: z
    .object({
      requirePlanCheckNoError: flag(),
      requireIssueApproval: flag().describe("An owner's, unless a rule of settings/WORKSPACE_APPROVAL says whose."),
      automatic: unsupported("Start the stage from CI"),
      roles: z
        .array(z.string())
        .max(0, "bind roles/projectReleaser with a condition on resource.environment_id instead")
        .optional(),
    })
    .optional(),
};

export type PolicyBody = z.output<z.ZodObject<typeof policyBodyFields>>;

/** Validates a policy, and returns only the body that belongs to its type. */
export async function checkedBody(store: Store, type: PolicyType, given: PolicyBody): Promise<PolicyBody> {
  const field = POLICY_TYPES[type].body;
  if (!given[field]) throw invalid(`policy.${field}: this is required for a ${type} policy.`);
  if (given.sqlReviewPolicy) checkReviewPolicy(given.sqlReviewPolicy);
  const { rules = [] } = given.maskingRulePolicy ?? {};
  const { exemptions = [] } = given.maskingExemptionPolicy ?? {};
  const types = withBuiltInTypes(await readDocument(store, SEMANTIC_TYPES));
  for (const [index, { semanticType }] of rules.entries()) requireSemanticType(types, semanticType, `rules[${index}]`);
  for (const [index, { condition }] of [...rules, ...exemptions].entries())
    if (condition?.expression) maskingConditions.check(condition.expression, `The condition of entry ${index + 1}`);
  for (const exemption of exemptions)
    exemption.members = exemption.members.map((member) => checkMember(member, "members"));
  return { [field]: given[field] };
}
