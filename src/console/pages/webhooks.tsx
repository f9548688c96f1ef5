import { Plus } from "lucide-react";
import type { ReactNode } from "react";
import { api } from "../data/api.ts";
import { useCall } from "../data/hooks.ts";
import { Status } from "../ui/badge.tsx";
import { ActionButton } from "../ui/button.tsx";
import { FormButton } from "../ui/dialog.tsx";
import { type FieldReader, Input, Select } from "../ui/form.tsx";
import { Section } from "../ui/page.tsx";
import { ListTable } from "../ui/table.tsx";
import { Time } from "../ui/time.tsx";

const EVENT_LABELS = { PIPELINE_COMPLETED: "Finishes", PIPELINE_FAILED: "Fails" };

function LastDelivery({ parent }: { parent: string }): ReactNode {
  const [last] = useCall("WebhookService/ListWebhookDeliveries", { parent, pageSize: 1 }).data?.deliveries ?? [];
  return (
    last && (
      <span className="row">
        <Status of={last.status === "DELIVERED" ? "DONE" : last.status}>{last.error || undefined}</Status>
        <Time at={last.createTime} />
      </span>
    )
  );
}

async function sendTestMessage(name: string): Promise<void> {
  const { error } = await api("WebhookService/TestWebhook", { name });
  if (error) throw new Error(error);
}

export function Webhooks({ parent }: { parent: string }): ReactNode {
  const webhooks = useCall("WebhookService/ListWebhooks", { parent });
  function create(field: FieldReader): Promise<unknown> {
    const notificationTypes = field("when") ? [field("when") as keyof typeof EVENT_LABELS] : [];
    return api("WebhookService/CreateWebhook", {
      parent,
      webhook: { title: field("title"), url: field("url"), notificationTypes },
    });
  }
  const add = (
    <FormButton label="Add a webhook" icon={Plus} humanOnly onSubmit={create}>
      <Input label="Title" name="title" />
      <Input label="URL" name="url" type="url" hint="Next you get the secret that signs its messages." required />
      <Select
        label="When a rollout"
        name="when"
        choices={[["", "Finishes or fails"], ...Object.entries(EVENT_LABELS)]}
      />
    </FormButton>
  );
  return (
    <Section title="Webhooks" actions={add}>
      <ListTable
        label="Webhooks"
        from={{ ...webhooks, data: webhooks.data?.webhooks }}
        empty={<p className="card padded muted">None yet. One is called when a rollout finishes or fails.</p>}
        columns={{
          Webhook: ({ title }) => title,
          Host: ({ host }) => <code>{host}</code>,
          "When a rollout": ({ notificationTypes }) => notificationTypes.map((type) => EVENT_LABELS[type]).join(", "),
          "Last message": ({ name }) => <LastDelivery parent={name} />,
          Test: ({ name }) => (
            <ActionButton
              tone="quiet"
              agent="never"
              successMessage="The test message was delivered."
              action={() => sendTestMessage(name)}
            >
              Send
            </ActionButton>
          ),
          Actions: ({ name, title }) => (
            <FormButton
              label="Remove"
              tone="quiet"
              humanOnly
              danger
              onSubmit={() => api("WebhookService/DeleteWebhook", { name })}
            >
              <p>{`${title} gets no more messages.`}</p>
            </FormButton>
          ),
        }}
      />
    </Section>
  );
}
