import { Plus, Users } from "lucide-react";
import type { ReactNode } from "react";
import type { OutputOf } from "../../api/client.ts";
import { api } from "../data/api.ts";
import { useCall } from "../data/hooks.ts";
import { useProjectName } from "../data/route.ts";
import { useCan, useSession } from "../data/session.ts";
import { Badge } from "../ui/badge.tsx";
import { FormButton } from "../ui/dialog.tsx";
import { type FieldReader, Input, Select } from "../ui/form.tsx";
import { Page } from "../ui/page.tsx";
import { Empty } from "../ui/states.tsx";
import { ListTable } from "../ui/table.tsx";
import { People, ServiceAccounts } from "./accounts.tsx";

type Binding = OutputOf<"ProjectService/GetIamPolicy">["bindings"][number];

function toBinding(field: FieldReader): Binding {
  const email = field("email");
  const until = field("until") && new Date(`${field("until")}T23:59:59`).toISOString();
  return {
    role: field("role"),
    members: [`${email.endsWith("service.bytebase.com") ? "serviceAccount" : "user"}:${email}`],
    condition: until ? { expression: `request.time < timestamp("${until}")` } : undefined,
  };
}

const withoutMember = (bindings: Binding[], from: Binding, member: string): Binding[] =>
  bindings.map((binding) =>
    binding === from ? { ...binding, members: binding.members.filter((other) => other !== member) } : binding,
  );

const emailOf = (member: string): string => member.replace(/^\w+:/, "");

/** The members of the current project, or of the workspace on a page outside any project. */
export function MembersPage(): ReactNode {
  const project = useProjectName() || undefined;
  const { user, roles } = useSession();
  const can = useCan();
  const service = project ? "ProjectService" : "WorkspaceService";
  const resource = project ?? user.workspace;
  const policy = useCall(`${service}/GetIamPolicy`, { resource });
  const { bindings = [], etag } = policy.data ?? {};
  const mayEdit = policy.data && can(project ? "bb.projects.setIamPolicy" : "bb.workspaces.setIamPolicy", project);
  const save = (next: Binding[]): Promise<unknown> =>
    api(`${service}/SetIamPolicy`, {
      resource,
      etag,
      policy: { bindings: next.filter(({ members }) => members.length > 0) },
    });
  const grants =
    policy.data &&
    bindings.flatMap((binding, index) =>
      binding.members.map((member) => ({ name: `${index} ${member}`, member, binding })),
    );

  const add = mayEdit && (
    <FormButton
      label="Grant a role"
      icon={Plus}
      tone="primary"
      humanOnly
      onSubmit={(field) => save([...bindings, toBinding(field)])}
    >
      <Input label="Email" name="email" type="email" hint="A person's, or a service account's." required />
      <Select
        label="Role"
        name="role"
        defaultValue={project ? "roles/projectViewer" : "roles/workspaceMember"}
        choices={roles
          .filter(({ name }) => !project || !name.includes("workspace"))
          .map(({ name, title }) => [name, title])}
      />
      <Input label="Until" name="until" type="date" hint="Leave it empty for no end." />
    </FormButton>
  );
  return (
    <Page
      title="Members"
      subtitle={project ? "Who has which role in this project." : "A role that is granted here holds in every project."}
      actions={add}
    >
      <ListTable
        label="Roles"
        from={{ ...policy, data: grants }}
        empty={<Empty icon={Users} title="Nobody has a role here" />}
        columns={{
          Member: ({ member }) => (member === "allUsers" ? "Everybody who is signed in" : emailOf(member)),
          Role: ({ binding }) => <Badge>{roles.find(({ name }) => name === binding.role)?.title}</Badge>,
          Condition: ({ binding }) =>
            binding.condition?.expression ? (
              <code>{binding.condition.expression}</code>
            ) : (
              <span className="muted">None</span>
            ),
          Actions: ({ member, binding }) =>
            mayEdit && (
              <FormButton
                label="Remove"
                tone="quiet"
                humanOnly
                danger
                onSubmit={() => save(withoutMember(bindings, binding, member))}
              >
                <p>{`${emailOf(member)} loses this role at once.`}</p>
              </FormButton>
            ),
        }}
      />
      {!project && can("bb.users.get") && <People mayEdit={can("bb.users.update")} />}
      {can("bb.serviceAccounts.get", project) && <ServiceAccounts parent={resource} />}
    </Page>
  );
}
