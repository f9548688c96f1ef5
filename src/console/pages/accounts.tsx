import { Plus } from "lucide-react";
import type { ReactNode } from "react";
import { api } from "../data/api.ts";
import { useList } from "../data/hooks.ts";
import { FormButton } from "../ui/dialog.tsx";
import { IdInput, Input } from "../ui/form.tsx";
import { Section } from "../ui/page.tsx";
import { ListTable } from "../ui/table.tsx";
import { Time } from "../ui/time.tsx";

export function People({ mayEdit }: { mayEdit: boolean }): ReactNode {
  const add = mayEdit && (
    <FormButton
      label="Add a person"
      icon={Plus}
      humanOnly
      onSubmit={(field) =>
        api("UserService/CreateUser", {
          user: { email: field("email"), title: field("title"), password: field("password") },
        })
      }
    >
      <Input label="Name" name="title" />
      <Input label="Email" name="email" type="email" required />
      <Input label="First password" name="password" type="password" autoComplete="new-password" required />
    </FormButton>
  );
  return (
    <Section title="People" actions={add}>
      <ListTable
        label="People"
        from={useList("UserService/ListUsers", {}, (page) => page.users)}
        empty={null}
        columns={{
          Name: ({ title }) => title,
          Email: ({ email }) => email,
          Added: ({ createTime }) => <Time at={createTime} />,
          Actions: ({ name, email }) =>
            mayEdit && (
              <FormButton
                label="Deactivate"
                tone="quiet"
                humanOnly
                danger
                onSubmit={() => api("UserService/DeleteUser", { name })}
              >
                <p>{`${email} is signed out, and their tokens end.`}</p>
              </FormButton>
            ),
        }}
      />
    </Section>
  );
}

async function createServiceAccount(parent: string, serviceAccountId: string): Promise<{ secret?: string }> {
  const { serviceKey } = await api("ServiceAccountService/CreateServiceAccount", { parent, serviceAccountId });
  return { secret: serviceKey };
}

async function replaceKey(name: string): Promise<{ secret?: string }> {
  const { serviceKey } = await api("ServiceAccountService/UpdateServiceAccount", {
    serviceAccount: { name },
    updateMask: "serviceKey",
  });
  return { secret: serviceKey };
}

export function ServiceAccounts({ parent }: { parent: string }): ReactNode {
  const add = (
    <FormButton
      label="Add a service account"
      icon={Plus}
      humanOnly
      onSubmit={(field) => createServiceAccount(parent, field("id"))}
    >
      <IdInput placeholder="ci" />
    </FormButton>
  );
  return (
    <Section title="Service accounts" actions={add}>
      <ListTable
        label="Service accounts"
        from={useList("ServiceAccountService/ListServiceAccounts", { parent }, (page) => page.serviceAccounts)}
        empty={
          <p className="card padded muted">
            None yet. A pipeline signs in with one, and needs the role GitOps service agent.
          </p>
        }
        columns={{
          Account: ({ email }) => email,
          Added: ({ createTime }) => <Time at={createTime} />,
          Actions: ({ name, email }) => (
            <FormButton label="Replace key" tone="quiet" humanOnly danger onSubmit={() => replaceKey(name)}>
              <p>{`The present key of ${email} stops working at once.`}</p>
            </FormButton>
          ),
        }}
      />
    </Section>
  );
}
