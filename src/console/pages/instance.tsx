import { Plus, RefreshCw } from "lucide-react";
import { type ReactNode, useState } from "react";
import { api } from "../data/api.ts";
import { useCall, useDebounced, useList } from "../data/hooks.ts";
import { idOf } from "../data/names.ts";
import type { Database } from "../data/resources.ts";
import { useRouteParams } from "../data/route.ts";
import { Environment } from "../ui/badge.tsx";
import { ActionButton } from "../ui/button.tsx";
import { FormButton } from "../ui/dialog.tsx";
import { Input, Search, Select } from "../ui/form.tsx";
import { NameLink } from "../ui/link.tsx";
import { Page, Section } from "../ui/page.tsx";
import { Banner, Empty, Loaded } from "../ui/states.tsx";
import { ListTable, Table } from "../ui/table.tsx";
import { databaseColumns, nameFilter } from "./databases.tsx";
import { ConnectionFields, useEnvironments } from "./instances.tsx";

export function InstancePage(): ReactNode {
  const name = `instances/${useRouteParams().instance}`;
  const instance = useCall("InstanceService/GetInstance", { name });
  const [text, setText] = useState("");
  const databases = useList(
    "DatabaseService/ListDatabases",
    { parent: name, filter: nameFilter(useDebounced(text, 200)) },
    (page) => page.databases,
  );
  const addSource = (
    <FormButton
      label="Add read-only source"
      icon={Plus}
      humanOnly
      onSubmit={(field) =>
        api("InstanceService/AddDataSource", {
          name,
          dataSource: { id: field("id"), type: "READ_ONLY", connectionUrl: field("url"), sslCa: field("ca") },
        })
      }
    >
      <Input
        label="ID"
        name="id"
        defaultValue="read-only"
        hint="Queries go through it, and no longer through the admin's."
        required
      />
      <ConnectionFields />
    </FormButton>
  );
  return (
    <Page
      title={instance.data?.title ?? idOf(name)}
      badges={instance.data && <Environment name={instance.data.environment} />}
      actions={
        <ActionButton
          icon={RefreshCw}
          successMessage="Synced."
          action={() => api("InstanceService/SyncInstance", { name })}
        >
          Sync
        </ActionButton>
      }
    >
      <Loaded from={instance}>
        {({ dataSources, syncError }) => (
          <>
            {syncError && <Banner tone="danger">{syncError}</Banner>}
            <Section title="Data sources" actions={addSource}>
              <Table
                label="Data sources"
                rows={dataSources}
                keyOf={({ id }) => id}
                columns={{
                  Source: ({ id }) => id,
                  Use: ({ type }) => (type === "ADMIN" ? "Changes" : "Reads"),
                  Address: ({ username, host, port }) => <code>{`${username}@${host}:${port}`}</code>,
                  TLS: ({ useSsl }) => (useSsl ? "Yes" : "No"),
                }}
              />
            </Section>
            <Section title="Databases" actions={<Search label="Filter databases" value={text} onChange={setText} />}>
              <ListTable
                label="Databases"
                from={databases}
                empty={<Empty title="No databases were found" />}
                columns={{
                  ...databaseColumns,
                  Project: ({ project }) => <NameLink name={project} />,
                  Actions: (database) => <MoveButton {...database} />,
                }}
              />
            </Section>
          </>
        )}
      </Loaded>
    </Page>
  );
}

function MoveButton({ name, project, environment }: Database): ReactNode {
  const projects = useList("ProjectService/SearchProjects", {}, (page) => page.projects, { all: true }).data ?? [];
  const environments = useEnvironments();
  return (
    <FormButton
      label="Move"
      title={`Move ${idOf(name)}`}
      tone="quiet"
      humanOnly
      onSubmit={(field) =>
        api("DatabaseService/UpdateDatabase", {
          database: { name, project: field("project"), environment: field("environment") },
          updateMask: "project,environment",
        })
      }
    >
      <Select
        label="Project"
        name="project"
        defaultValue={project}
        choices={projects.map(({ name, title }) => [name, title])}
      />
      <Select
        label="Environment"
        name="environment"
        defaultValue={environment}
        choices={[["", "The instance's"], ...environments]}
      />
    </FormButton>
  );
}
