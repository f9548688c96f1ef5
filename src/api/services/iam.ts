import { z } from "zod";
import { names, WORKSPACE } from "../../names.ts";
import { readIamPolicy, type StoredIamPolicy } from "../../store/iam-policies.ts";
import type { Store } from "../../store/store.ts";
import { etagOf, setPolicy } from "../../workspace/access/iam.ts";
import { ROLES } from "../../workspace/access/roles.ts";
import { getProject } from "../../workspace/inventory/projects.ts";
import { Empty, Expr, nameOf, text } from "../protocol/fields.ts";
import { operation } from "../protocol/operation.ts";

const Binding = z
  .object({
    role: z.string().max(100),
    members: z.array(z.string().max(300)).max(5000).default([]),
    condition: Expr.optional().describe('For expiry: request.time < timestamp("2030-01-31T00:00:00Z").'),
  })
  .meta({ id: "Binding" });

const IamPolicy = z.object({ bindings: z.array(Binding), etag: z.string() }).meta({ id: "IamPolicy" });

const toIamPolicy = (policy: StoredIamPolicy): z.infer<typeof IamPolicy> => ({
  bindings: policy.bindings,
  etag: etagOf(policy),
});

/** The name that a resource's policy is stored under. A project must exist. */
async function policyNameOf(store: Store, resource: string): Promise<string> {
  const project = names.project.within(resource)?.project;
  if (project === undefined) return WORKSPACE;
  await getProject(store, project);
  return resource;
}

/** Projects and the workspace have the same two operations. */
export function iamOperations(level: "project" | "workspace") {
  const resource = nameOf(names[level]);
  return {
    GetIamPolicy: operation({
      summary: `Who has which role in the ${level}.`,
      input: z.object({ resource }),
      output: IamPolicy,
      permission: `bb.${level}s.getIamPolicy`,
      writes: false,
      resource: (input) => input.resource,
      handler: async ({ resource }, { store }) =>
        toIamPolicy(await readIamPolicy(store, await policyNameOf(store, resource))),
    }),

    SetIamPolicy: operation({
      summary: `Replaces the ${level}'s whole policy. With an etag, only if it is unchanged since it was read.`,
      input: z.object({
        resource,
        policy: z.object({ bindings: z.array(Binding).max(1000).default([]) }),
        etag: text(),
      }),
      output: IamPolicy,
      permission: `bb.${level}s.setIamPolicy`,
      writes: true,
      closedToAgents: true,
      resource: (input) => input.resource,
      handler: async ({ resource, policy, etag }, { store }) =>
        toIamPolicy(await setPolicy(store, await policyNameOf(store, resource), policy.bindings, etag)),
    }),
  };
}

export const WorkspaceService = iamOperations("workspace");

export const RoleService = {
  ListRoles: operation({
    summary: "The built-in roles and their permissions.",
    input: Empty,
    output: z.object({
      roles: z.array(z.object({ name: z.string(), title: z.string(), permissions: z.array(z.string()) })),
    }),
    permission: "signed-in",
    writes: false,
    resource: () => WORKSPACE,
    handler: () => ({
      roles: Array.from(ROLES, ([name, { title, permissions }]) => ({
        name,
        title,
        permissions: [...permissions].sort(),
      })),
    }),
  }),
};
