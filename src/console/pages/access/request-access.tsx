import { KeyRound } from "lucide-react";
import type { ReactNode } from "react";
import { api } from "../../data/api.ts";
import { idOf, pathOf } from "../../data/names.ts";
import { useSession } from "../../data/session.ts";
import { FormButton } from "../../ui/dialog.tsx";
import { type Choices, Input, Select, TextArea } from "../../ui/form.tsx";
import { useNavigateTo } from "../../ui/link.tsx";

const DURATIONS: Choices = [
  ["86400s", "A day"],
  ["604800s", "A week"],
  ["2592000s", "30 days"],
  ["", "No end"],
];

/** With a `database`, it asks to read just that. */
export function RequestAccess({ project, database }: { project?: string; database?: string }): ReactNode {
  const navigate = useNavigateTo();
  const { roles } = useSession();
  return (
    <FormButton
      label="Request access"
      submitLabel="Send request"
      icon={KeyRound}
      onSubmit={async (field) => {
        const role = database ? "roles/sqlEditorReadUser" : field("role");
        const condition = database ? { expression: `resource.database == ${JSON.stringify(database)}` } : undefined;
        const title = database ? `Read ${idOf(database)}` : `Role ${idOf(role)}`;
        const issue = {
          type: "ROLE_GRANT" as const,
          title,
          description: field("reason"),
          roleGrant: { role, condition, expiration: field("duration") || undefined },
        };
        const parent = project ?? `projects/${field("project")}`;
        const created = await api("IssueService/CreateIssue", { parent, issue });
        navigate(pathOf(created.name));
      }}
    >
      <p className="muted">
        {database
          ? `An owner of the project decides whether you may read ${idOf(database)}.`
          : "An owner of the project decides."}
      </p>
      {!project && <Input label="Project ID" name="project" required />}
      {!database && (
        <Select
          label="Role"
          name="role"
          defaultValue="roles/projectViewer"
          choices={roles.filter(({ name }) => !name.includes("workspace")).map(({ name, title }) => [name, title])}
        />
      )}
      <Select label="For how long" name="duration" choices={DURATIONS} />
      <TextArea label="Reason" name="reason" required />
    </FormButton>
  );
}
