import { z } from "zod";
import { checkMember } from "../../access/iam.ts";
import { created, found, invalid } from "../../errors.ts";
import { getProject } from "../../inventory/projects.ts";
import { requireType } from "../../masking/columns.ts";
import {
  maskingConditions,
  type PolicyBody,
  policyName,
  SEMANTIC_TYPES,
  withBuiltInTypes,
} from "../../masking/policy.ts";
import { names, WORKSPACE } from "../../names.ts";
import { editDocument, readDocument, readDocuments } from "../../store/documents.ts";
import type { Store } from "../../store/store.ts";
import { byName, byParent, operation } from "../operation.ts";
import { Empty, Expr, flag, nameOf, text } from "../wire/fields.ts";

const TYPES = {
  MASKING_RULE: { body: "maskingRulePolicy", levels: ["WORKSPACE"] },
  MASKING_EXEMPTION: { body: "maskingExemptionPolicy", levels: ["PROJECT"] },
  DATA_QUERY: { body: "queryDataPolicy", levels: ["WORKSPACE", "PROJECT"] },
} as const;

type PolicyType = keyof typeof TYPES;
const PolicyType = z.enum(Object.keys(TYPES) as PolicyType[]);

const bodies = {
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
};

const Policy = z
  .object({
    name: z.string(),
    type: PolicyType,
    resourceType: z.enum(["WORKSPACE", "PROJECT"]),
    enforce: z.boolean(),
    ...bodies,
  })
  .meta({ id: "Policy" });

const parentName = () => nameOf(names.workspace, names.project);
const ownName = () => nameOf(names.workspacePolicy, names.projectPolicy);
const enforce = z.literal(true, "a policy is always enforced. Delete it instead").optional();

interface Place {
  name: ReturnType<typeof policyName>;
  type: PolicyType;
  resourceType: "WORKSPACE" | "PROJECT";
}

const mayStand = ({ type, resourceType }: Place): boolean =>
  (TYPES[type].levels as readonly string[]).includes(resourceType);

function placeIn(parent: string, type: PolicyType): Place {
  const project = names.project.within(parent);
  return {
    name: policyName(project ? names.project.format(project) : WORKSPACE, type),
    type,
    resourceType: project ? "PROJECT" : "WORKSPACE",
  };
}

async function placeOf(store: Store, name: string): Promise<Place> {
  const project = names.project.within(name)?.project;
  if (project) await getProject(store, project);
  const place = placeIn(name, name.slice(name.lastIndexOf("/") + 1).toUpperCase() as PolicyType);
  if (mayStand(place)) return place;
  throw invalid(
    `A ${place.type} policy belongs to ${place.resourceType === "PROJECT" ? "the workspace, workspaces/-" : "a project"}.`,
  );
}

const toPolicy = (place: Place, body: PolicyBody): z.infer<typeof Policy> => ({
  ...place,
  enforce: true,
  ...(body as object),
});

/** The body for the policy's type, and no other. */
async function checkedBody(store: Store, { type }: Place, given: PolicyBody): Promise<PolicyBody> {
  const field = TYPES[type].body;
  if (!given[field]) throw invalid(`policy.${field}: this is required for a ${type} policy.`);
  const { rules = [] } = given.maskingRulePolicy ?? {};
  const { exemptions = [] } = given.maskingExemptionPolicy ?? {};
  const types = withBuiltInTypes(await readDocument(store, SEMANTIC_TYPES));
  for (const [index, { semanticType }] of rules.entries()) requireType(types, semanticType, `rules[${index}]`);
  for (const [index, { condition }] of [...rules, ...exemptions].entries())
    if (condition?.expression) maskingConditions.check(condition.expression, `The condition of entry ${index + 1}`);
  for (const exemption of exemptions)
    exemption.members = exemption.members.map((member) => checkMember(member, "members"));
  return { [field]: given[field] };
}

const changing = { permission: "bb.policies.update", writes: true } as const;

export const OrgPolicyService = {
  GetPolicy: operation({
    summary: "The masking rules of the workspace, the masking exemptions of a project, or the query limits of either.",
    input: z.object({ name: ownName() }),
    output: Policy,
    permission: "bb.policies.get",
    writes: false,
    resource: byName,
    async handler({ name }, { store }) {
      const place = await placeOf(store, name);
      return toPolicy(place, found(await readDocument(store, place.name), name));
    },
  }),

  ListPolicies: operation({
    summary: "The policies that the workspace or a project has.",
    input: z.object({ parent: parentName(), policyType: PolicyType.optional() }),
    output: z.object({ policies: z.array(Policy) }),
    permission: "bb.policies.get",
    writes: false,
    resource: byParent,
    async handler({ parent, policyType }, { store }) {
      const places = (policyType ? [policyType] : PolicyType.options).map((type) => placeIn(parent, type));
      const get = await readDocuments(
        store,
        places.map(({ name }) => name),
      );
      return {
        policies: places.flatMap((place) => {
          const body = get(place.name);
          return body ? toPolicy(place, body) : [];
        }),
      };
    },
  }),

  CreatePolicy: operation({
    summary: "Makes a policy. There is one of each type at most.",
    input: z.object({ parent: parentName(), policy: z.object({ type: PolicyType, enforce, ...bodies }) }),
    output: Policy,
    ...changing,
    resource: byParent,
    async handler({ parent, policy }, { store }) {
      const place = await placeOf(store, policyName(parent, policy.type));
      const body = await checkedBody(store, place, policy);
      return toPolicy(
        place,
        await editDocument(store, place.name, (current) => created(current ? undefined : body, place.name)),
      );
    },
  }),

  UpdatePolicy: operation({
    summary: "Replaces a policy's body. With allowMissing, it makes the policy if need be.",
    input: z.object({ policy: z.object({ name: ownName(), enforce, ...bodies }), allowMissing: flag() }),
    output: Policy,
    ...changing,
    resource: ({ policy }) => policy.name,
    async handler({ policy, allowMissing }, { store }) {
      const place = await placeOf(store, policy.name);
      const body = await checkedBody(store, place, policy);
      return toPolicy(
        place,
        await editDocument(store, place.name, (current) =>
          found(current || allowMissing ? body : undefined, place.name),
        ),
      );
    },
  }),

  DeletePolicy: operation({
    summary: "Removes a policy.",
    input: z.object({ name: ownName() }),
    output: Empty,
    ...changing,
    resource: byName,
    async handler({ name }, { store }) {
      await editDocument(store, (await placeOf(store, name)).name, (current) => void found(current, name));
      return {};
    },
  }),
};
