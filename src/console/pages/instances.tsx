import { Plus, RefreshCw, Server } from "lucide-react";
import { type ReactNode, useState } from "react";
import { api } from "../data/api.ts";
import { useCall, useDebounced, useList } from "../data/hooks.ts";
import { idOf, pathOf, useRoute } from "../data/names.ts";
import { Environment, Status } from "../ui/badge.tsx";
import { ActionButton } from "../ui/button.tsx";
import { FormButton } from "../ui/dialog.tsx";
import { type Choices, Input, Search, Select, TextArea } from "../ui/form.tsx";
import { NameLink, useGo } from "../ui/link.tsx";
import { Page, Section } from "../ui/page.tsx";
import { Banner, Empty, Loaded } from "../ui/states.tsx";
import { ListTable, Table } from "../ui/table.tsx";
import { Time } from "../ui/time.tsx";
import { type Database, databaseColumns, nameFilter } from "./databases.tsx";
import { ID_HINT, ID_PATTERN } from "./projects.tsx";

const Connection = (): ReactNode => (
  <>
    <Input
      label="Connection URL"
      name="url"
      type="password"
      placeholder="postgres://user:password@host/database"
      hint="The password is stored encrypted, and never shown again."
      required
    />
    <TextArea
      label="Certificate authority"
      name="ca"
      rows={2}
      hint="In PEM, if the server has a private one. Not on Workers."
    />
  </>
);

function useEnvironments(): Choices {
  const environments = useCall("SettingService/GetSetting", { name: "settings/ENVIRONMENT" }).data?.value.environment
    ?.environments;
  return environments?.map(({ name, title, id }) => [name, title || id]) ?? [];
}

function AddInstance(): ReactNode {
  const [go, environments] = [useGo(), useEnvironments()];
  return (
    <FormButton
      label="Add instance"
      icon={Plus}
      tone="primary"
      personal
      onSubmit={async (field) => {
        const request = {
          instanceId: field("id"),
          instance: {
            title: field("title"),
            environment: field("environment"),
            dataSources: [{ id: "admin", connectionUrl: field("url"), sslCa: field("ca") }],
          },
        };
        await api("InstanceService/CreateInstance", { ...request, validateOnly: true });
        go(pathOf((await api("InstanceService/CreateInstance", request)).name));
      }}
    >
      <Input label="Title" name="title" required />
      <Input label="ID" name="id" pattern={ID_PATTERN} hint={ID_HINT} required />
      <Select label="Environment" name="environment" choices={environments} />
      <Connection />
    </FormButton>
  );
}

export function InstancesPage(): ReactNode {
  return (
    <Page title="Instances" about="The PostgreSQL servers that Railyard connects to." actions={<AddInstance />}>
      <ListTable
        label="Instances"
        from={useList("InstanceService/ListInstances", {}, (page) => page.instances)}
        empty={
          <Empty icon={Server} title="No instances yet">
            <p>Add one with its connection URL, and its databases are found.</p>
          </Empty>
        }
        columns={{
          Instance: ({ name, title }) => <NameLink name={name}>{title}</NameLink>,
          Environment: ({ environment }) => <Environment name={environment} />,
          Address: ({ dataSources: [source] }) => <code>{`${source?.host}:${source?.port}`}</code>,
          PostgreSQL: ({ engineVersion }) => engineVersion,
          Synced: ({ syncError, lastSyncTime }) => (syncError ? <Status of="FAILED" /> : <Time at={lastSyncTime} />),
        }}
      />
    </Page>
  );
}

export function InstancePage(): ReactNode {
  const name = `instances/${useRoute().instance}`;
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
      personal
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
      <Connection />
    </FormButton>
  );
  return (
    <Page
      title={instance.data?.title ?? idOf(name)}
      badges={instance.data && <Environment name={instance.data.environment} />}
      actions={
        <ActionButton icon={RefreshCw} done="Synced." action={() => api("InstanceService/SyncInstance", { name })}>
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
                  Actions: (database) => <Move {...database} />,
                }}
              />
            </Section>
          </>
        )}
      </Loaded>
    </Page>
  );
}

function Move({ name, project, environment }: Database): ReactNode {
  const projects = useList("ProjectService/SearchProjects", {}, (page) => page.projects, { all: true }).data ?? [];
  return (
    <FormButton
      label="Move"
      title={`Move ${idOf(name)}`}
      tone="quiet"
      personal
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
        choices={projects.map((one) => [one.name, one.title])}
      />
      <Select
        label="Environment"
        name="environment"
        defaultValue={environment}
        choices={[["", "The instance's"], ...useEnvironments()]}
      />
    </FormButton>
  );
}
