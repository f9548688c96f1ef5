import { z } from "zod";
import { created, found } from "../../lib/errors.ts";
import { databaseName, names } from "../../names.ts";
import { type Database, liveDatabases } from "../../store/databases.ts";
import {
  deleteGroup,
  findGroup,
  insertGroup,
  listGroups,
  type DatabaseGroup as StoredGroup,
  updateGroup,
} from "../../store/groups.ts";
import type { Store } from "../../store/store.ts";
import { getActiveProject, getProject } from "../../workspace/inventory/projects.ts";
import { groupConditions, matchingDatabases } from "../../workspace/inventory/targets.ts";
import { chosenId, Empty, Expr, flag, nameInput, nameOf, text, updateMask } from "../protocol/fields.ts";
import { byName, byParent, operation } from "../protocol/operation.ts";

const DatabaseGroup = z
  .object({
    name: z.string(),
    title: z.string(),
    databaseExpr: Expr,
    matchedDatabases: z.array(z.object({ name: z.string() })),
  })
  .meta({ id: "DatabaseGroup" });

const FULL_VIEW = "DATABASE_GROUP_VIEW_FULL";
const viewInput = () => z.enum(["DATABASE_GROUP_VIEW_UNSPECIFIED", "DATABASE_GROUP_VIEW_BASIC", FULL_VIEW]).optional();

/** Only the full view lists a group's databases. */
const databasesToMatch = async (store: Store, projectId: string, view: string | undefined): Promise<Database[]> =>
  view === FULL_VIEW ? liveDatabases(store, { projectId }) : [];

const toGroup = (
  { projectId, id, title, expression }: StoredGroup,
  databases: Database[],
): z.infer<typeof DatabaseGroup> => ({
  name: names.group.format({ project: projectId, group: id }),
  title,
  databaseExpr: { expression },
  matchedDatabases: matchingDatabases(databases, expression).map((database) => ({ name: databaseName(database) })),
});

function checkedExpression(databaseExpr: { expression: string } | undefined): string {
  const expression = databaseExpr?.expression ?? "";
  groupConditions.check(expression, "databaseGroup.databaseExpr");
  return expression;
}

export const DatabaseGroupService = {
  CreateDatabaseGroup: operation({
    summary: "Names the project's databases that match a condition. With validateOnly, only shows the matches.",
    input: z.object({
      parent: nameOf(names.project),
      databaseGroupId: chosenId(),
      databaseGroup: z.object({ title: text(), databaseExpr: Expr }),
      validateOnly: flag(),
    }),
    output: DatabaseGroup,
    permission: "bb.databaseGroups.update",
    writes: true,
    resource: byParent,
    async handler({ parent, databaseGroupId: id, databaseGroup: { title, databaseExpr }, validateOnly }, { store }) {
      const project = await getActiveProject(store, names.project.parse(parent).project);
      const group = { projectId: project.id, id, title: title || id, expression: checkedExpression(databaseExpr) };
      const reply = toGroup(group, await databasesToMatch(store, project.id, FULL_VIEW));
      if (!validateOnly) created(await insertGroup(store, group), reply.name);
      return reply;
    },
  }),

  GetDatabaseGroup: operation({
    summary: "One group. The full view lists the databases that match now.",
    input: z.object({ name: nameOf(names.group), view: viewInput() }),
    output: DatabaseGroup,
    permission: "bb.databaseGroups.get",
    writes: false,
    resource: byName,
    async handler({ name, view }, { store }) {
      const group = found(await findGroup(store, names.group.parse(name)), name);
      return toGroup(group, await databasesToMatch(store, group.projectId, view));
    },
  }),

  ListDatabaseGroups: operation({
    summary: "A project's groups.",
    input: z.object({ parent: nameOf(names.project), view: viewInput() }),
    output: z.object({ databaseGroups: z.array(DatabaseGroup) }),
    permission: "bb.databaseGroups.get",
    writes: false,
    resource: byParent,
    async handler({ parent, view }, { store }) {
      const { id } = await getProject(store, names.project.parse(parent).project);
      const databases = await databasesToMatch(store, id, view);
      return { databaseGroups: (await listGroups(store, id)).map((group) => toGroup(group, databases)) };
    },
  }),

  UpdateDatabaseGroup: operation({
    summary: "Changes a group's title or condition.",
    input: z.object({
      databaseGroup: z.object({ name: nameOf(names.group), title: text(), databaseExpr: Expr.optional() }),
      updateMask: updateMask("title", "databaseExpr"),
    }),
    output: DatabaseGroup,
    permission: "bb.databaseGroups.update",
    writes: true,
    resource: ({ databaseGroup }) => databaseGroup.name,
    async handler({ databaseGroup: { name, title, databaseExpr }, updateMask }, { store }) {
      const changes = {
        ...(updateMask.has("title") && { title }),
        ...(updateMask.has("databaseExpr") && { expression: checkedExpression(databaseExpr) }),
      };
      const group = found(await updateGroup(store, names.group.parse(name), changes), name);
      return toGroup(group, await databasesToMatch(store, group.projectId, FULL_VIEW));
    },
  }),

  DeleteDatabaseGroup: operation({
    summary: "Removes a group. Its databases stay.",
    input: nameInput(names.group),
    output: Empty,
    permission: "bb.databaseGroups.update",
    writes: true,
    resource: byName,
    async handler({ name }, { store }) {
      found(await deleteGroup(store, names.group.parse(name)), name);
      return {};
    },
  }),
};
