import { Database as DatabaseIcon, SquareTerminal } from "lucide-react";
import { type ReactNode, useState } from "react";
import { useCall, useDebounced, useList } from "../data/hooks.ts";
import { editorPath, idOf } from "../data/names.ts";
import type { Database } from "../data/resources.ts";
import { useProjectName, useRouteParams } from "../data/route.ts";
import { Environment, Status } from "../ui/badge.tsx";
import { Search } from "../ui/form.tsx";
import { Link, NameLink } from "../ui/link.tsx";
import { Page } from "../ui/page.tsx";
import { Empty } from "../ui/states.tsx";
import { ListTable } from "../ui/table.tsx";

export const databaseColumns = {
  Database: ({ name, syncError }: Database): ReactNode => (
    <span className="row">
      <NameLink name={name} />
      {syncError && <Status of="FAILED">Cannot be read</Status>}
    </span>
  ),
  Environment: ({ effectiveEnvironment }: Database): ReactNode => <Environment name={effectiveEnvironment} />,
};

export const nameFilter = (search: string): string => search && `name.contains(${JSON.stringify(search)})`;

export function DatabasesPage(): ReactNode {
  const parent = useProjectName();
  const { group } = useRouteParams();
  const [text, setText] = useState("");
  const search = useDebounced(text, 200);
  const databases = useList(
    "DatabaseService/ListDatabases",
    { parent, filter: nameFilter(search) },
    (page) => page.databases,
    { all: group !== undefined },
  );
  const databaseGroup = useCall(
    "DatabaseGroupService/GetDatabaseGroup",
    group && { name: `${parent}/databaseGroups/${group}`, view: "DATABASE_GROUP_VIEW_FULL" },
  );
  const members = new Set(databaseGroup.data?.matchedDatabases.map(({ name }) => name));
  const shown = group
    ? {
        ...databases,
        error: databaseGroup.error ?? databases.error,
        data: databaseGroup.data && databases.data?.filter(({ name }) => members.has(name)),
      }
    : databases;
  return (
    <Page
      title={group ? `Group ${group}` : "Databases"}
      subtitle={databaseGroup.data?.databaseExpr.expression}
      actions={<Search label="Filter databases" value={text} onChange={setText} />}
    >
      <ListTable
        label="Databases"
        from={shown}
        empty={
          <Empty icon={DatabaseIcon} title={search || group ? "No database matches" : "No databases yet"}>
            {!search && !group && <p>An admin adds an instance, and moves its databases here.</p>}
          </Empty>
        }
        columns={{
          ...databaseColumns,
          Instance: ({ instanceResource }) => instanceResource.title,
          Release: ({ release }) => (release ? <NameLink name={release} /> : <span className="muted">None</span>),
          Actions: ({ name }) => (
            <Link className="button quiet" href={editorPath(name)} aria-label={`Query ${idOf(name)}`}>
              <SquareTerminal /> Query
            </Link>
          ),
        }}
      />
    </Page>
  );
}
