import { Plus, Server } from "lucide-react";
import type { ReactNode } from "react";
import { api } from "../data/api.ts";
import { useCall, useList } from "../data/hooks.ts";
import { pathOf } from "../data/names.ts";
import { Environment, Status } from "../ui/badge.tsx";
import { FormButton } from "../ui/dialog.tsx";
import { type Choices, IdInput, Input, Select, TextArea } from "../ui/form.tsx";
import { NameLink, useNavigateTo } from "../ui/link.tsx";
import { Page } from "../ui/page.tsx";
import { Empty } from "../ui/states.tsx";
import { ListTable } from "../ui/table.tsx";
import { Time } from "../ui/time.tsx";

export const ConnectionFields = (): ReactNode => (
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

export function useEnvironments(): Choices {
  const setting = useCall("SettingService/GetSetting", { name: "settings/ENVIRONMENT" });
  const environments = setting.data?.value.environment?.environments ?? [];
  return environments.map(({ name, title, id }) => [name, title || id]);
}

function AddInstance(): ReactNode {
  const navigate = useNavigateTo();
  const environments = useEnvironments();
  return (
    <FormButton
      label="Add instance"
      icon={Plus}
      tone="primary"
      humanOnly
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
        const instance = await api("InstanceService/CreateInstance", request);
        navigate(pathOf(instance.name));
      }}
    >
      <Input label="Title" name="title" required />
      <IdInput />
      <Select label="Environment" name="environment" choices={environments} />
      <ConnectionFields />
    </FormButton>
  );
}

export function InstancesPage(): ReactNode {
  return (
    <Page title="Instances" subtitle="The PostgreSQL servers that Railyard connects to." actions={<AddInstance />}>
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
