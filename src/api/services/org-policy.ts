import { z } from "zod";
import { created, found, invalid } from "../../lib/errors.ts";
import { environmentName, names, projectName, WORKSPACE } from "../../names.ts";
import { type DocumentName, editDocument, readDocument, readDocuments } from "../../store/documents.ts";
import type { Store } from "../../store/store.ts";
import { resolveEnvironment } from "../../workspace/inventory/environments.ts";
import { getProject } from "../../workspace/inventory/projects.ts";
import { checkedBody, POLICY_TYPES, type PolicyBody, PolicyType, policyBodyFields } from "../messages/policy-bodies.ts";
import { Empty, flag, nameOf } from "../protocol/fields.ts";
import { byName, byParent, operation } from "../protocol/operation.ts";

const LEVEL_NAMES = { WORKSPACE: "the workspace, workspaces/-", PROJECT: "a project", ENVIRONMENT: "an environment" };

const Policy = z
  .object({
    name: z.string(),
    type: PolicyType,
    resourceType: z.enum(["WORKSPACE", "PROJECT", "ENVIRONMENT"]),
    enforce: z.boolean(),
    ...policyBodyFields,
  })
  .meta({ id: "Policy" });

const parentName = () => nameOf(names.workspace, names.project, names.environment);
const policyName = () => nameOf(names.workspacePolicy, names.projectPolicy, names.environmentPolicy);
const enforce = z.literal(true, "a policy is always enforced. Delete it instead").optional();

interface PolicyLocation {
  name: DocumentName<PolicyBody>;
  type: PolicyType;
  resourceType: keyof typeof LEVEL_NAMES;
}

function ownerOf(name: string): { owner: string; resourceType: PolicyLocation["resourceType"] } {
  const project = names.project.within(name)?.project;
  if (project) return { owner: projectName(project), resourceType: "PROJECT" };
  const environment = names.environment.within(name)?.environment;
  if (environment) return { owner: environmentName(environment), resourceType: "ENVIRONMENT" };
  return { owner: WORKSPACE, resourceType: "WORKSPACE" };
}

function locationUnder(parent: string, type: PolicyType): PolicyLocation {
  const { owner, resourceType } = ownerOf(parent);
  return { name: `${owner}/policies/${type.toLowerCase()}`, type, resourceType };
}

/** It checks that the policy's owner exists, and can have a policy of this type. */
async function resolveLocation(store: Store, name: string): Promise<PolicyLocation> {
  const project = names.project.within(name)?.project;
  const environment = names.environment.within(name)?.environment;
  if (project) await getProject(store, project);
  if (environment) await resolveEnvironment(store, environmentName(environment));
  const location = locationUnder(name, name.slice(name.lastIndexOf("/") + 1).toUpperCase() as PolicyType);
  const levels: readonly PolicyLocation["resourceType"][] = POLICY_TYPES[location.type].levels;
  if (levels.includes(location.resourceType)) return location;
  throw invalid(`A ${location.type} policy belongs to ${levels.map((level) => LEVEL_NAMES[level]).join(" or ")}.`);
}

const toPolicy = (location: PolicyLocation, body: PolicyBody): z.infer<typeof Policy> => ({
  ...location,
  enforce: true,
  ...(body as object),
});

const changing = { permission: "bb.policies.update", writes: true, closedToAgents: true } as const;

export const OrgPolicyService = {
  GetPolicy: operation({
    summary: "Masking rules or exemptions, query limits, review rules, or an environment's gates.",
    input: z.object({ name: policyName() }),
    output: Policy,
    permission: "bb.policies.get",
    writes: false,
    resource: byName,
    async handler({ name }, { store }) {
      const location = await resolveLocation(store, name);
      return toPolicy(location, found(await readDocument(store, location.name), name));
    },
  }),

  ListPolicies: operation({
    summary: "The policies that the workspace, a project or an environment has.",
    input: z.object({ parent: parentName(), policyType: PolicyType.optional() }),
    output: z.object({ policies: z.array(Policy) }),
    permission: "bb.policies.get",
    writes: false,
    resource: byParent,
    async handler({ parent, policyType }, { store }) {
      const types = policyType ? [policyType] : PolicyType.options;
      const locations = types.map((type) => locationUnder(parent, type));
      const documentNames = locations.map(({ name }) => name);
      const bodyOf = await readDocuments(store, documentNames);
      const policies: z.infer<typeof Policy>[] = [];
      for (const location of locations) {
        const body = bodyOf(location.name);
        if (body) policies.push(toPolicy(location, body));
      }
      return { policies };
    },
  }),

  CreatePolicy: operation({
    summary: "Makes a policy. There is one of each type at most.",
    input: z.object({ parent: parentName(), policy: z.object({ type: PolicyType, enforce, ...policyBodyFields }) }),
    output: Policy,
    ...changing,
    resource: byParent,
    async handler({ parent, policy }, { store }) {
      const location = await resolveLocation(store, locationUnder(parent, policy.type).name);
      const body = await checkedBody(store, location.type, policy);
      const stored = await editDocument(store, location.name, (current) =>
        created(current ? undefined : body, location.name),
      );
      return toPolicy(location, stored);
    },
  }),

  UpdatePolicy: operation({
    summary: "Replaces a policy's body. With allowMissing, it makes the policy if need be.",
    input: z.object({ policy: z.object({ name: policyName(), enforce, ...policyBodyFields }), allowMissing: flag() }),
    output: Policy,
    ...changing,
    resource: ({ policy }) => policy.name,
    async handler({ policy, allowMissing }, { store }) {
      const location = await resolveLocation(store, policy.name);
      const body = await checkedBody(store, location.type, policy);
      const stored = await editDocument(store, location.name, (current) => {
        if (!allowMissing) found(current, location.name);
        return body;
      });
      return toPolicy(location, stored);
    },
  }),

  DeletePolicy: operation({
    summary: "Removes a policy.",
    input: z.object({ name: policyName() }),
    output: Empty,
    ...changing,
    resource: byName,
    async handler({ name }, { store }) {
      const location = await resolveLocation(store, name);
      await editDocument(store, location.name, (current) => {
        found(current, name);
        return undefined;
      });
      return {};
    },
  }),
};
