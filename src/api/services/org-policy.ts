import { z } from "zod";
import { created, found, invalid } from "../../lib/errors.ts";
import { environmentName, names, projectName, WORKSPACE } from "../../names.ts";
import { type DocumentName, editDocument, readDocument, readDocuments } from "../../store/documents.ts";
import type { Store } from "../../store/store.ts";
import { resolveEnvironment } from "../../workspace/inventory/environments.ts";
import { getProject } from "../../workspace/inventory/projects.ts";
import { bodies, checkedBody, type PolicyBody, PolicyType, TYPES } from "../messages/policy-bodies.ts";
import { Empty, flag, nameOf } from "../protocol/fields.ts";
import { byName, byParent, operation } from "../protocol/operation.ts";

const OWNERS = { WORKSPACE: "the workspace, workspaces/-", PROJECT: "a project", ENVIRONMENT: "an environment" };

const Policy = z
  .object({
    name: z.string(),
    type: PolicyType,
    resourceType: z.enum(["WORKSPACE", "PROJECT", "ENVIRONMENT"]),
    enforce: z.boolean(),
    ...bodies,
  })
  .meta({ id: "Policy" });

const parentName = () => nameOf(names.workspace, names.project, names.environment);
const ownName = () => nameOf(names.workspacePolicy, names.projectPolicy, names.environmentPolicy);
const enforce = z.literal(true, "a policy is always enforced. Delete it instead").optional();

interface Place {
  name: DocumentName<PolicyBody>;
  type: PolicyType;
  resourceType: keyof typeof OWNERS;
}

function placeIn(parent: string, type: PolicyType): Place {
  const project = names.project.within(parent)?.project;
  const environment = names.environment.within(parent)?.environment;
  const owner = project ? projectName(project) : environment ? environmentName(environment) : WORKSPACE;
  const resourceType = project ? "PROJECT" : environment ? "ENVIRONMENT" : "WORKSPACE";
  return { name: `${owner}/policies/${type.toLowerCase()}`, type, resourceType };
}

async function placeOf(store: Store, name: string): Promise<Place> {
  const project = names.project.within(name)?.project;
  const environment = names.environment.within(name)?.environment;
  if (project) await getProject(store, project);
  if (environment) await resolveEnvironment(store, environmentName(environment));
  const place = placeIn(name, name.slice(name.lastIndexOf("/") + 1).toUpperCase() as PolicyType);
  const levels: readonly Place["resourceType"][] = TYPES[place.type].levels;
  if (levels.includes(place.resourceType)) return place;
  throw invalid(`A ${place.type} policy belongs to ${levels.map((level) => OWNERS[level]).join(" or ")}.`);
}

const toPolicy = (place: Place, body: PolicyBody): z.infer<typeof Policy> => ({
  ...place,
  enforce: true,
  ...(body as object),
});

const changing = { permission: "bb.policies.update", writes: true, closedToAgents: true } as const;

export const OrgPolicyService = {
  GetPolicy: operation({
    summary: "Masking rules or exemptions, query limits, review rules, or an environment's gates.",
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
    summary: "The policies that the workspace, a project or an environment has.",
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
      const place = await placeOf(store, placeIn(parent, policy.type).name);
      const body = await checkedBody(store, place.type, policy);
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
      const body = await checkedBody(store, place.type, policy);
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
