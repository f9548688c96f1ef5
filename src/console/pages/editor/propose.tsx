import { GitPullRequestArrow } from "lucide-react";
import type { ReactNode } from "react";
import { toBase64, utf8 } from "../../../lib/bytes.ts";
import { api } from "../../data/api.ts";
import { idOf, pathOf } from "../../data/names.ts";
import type { Database } from "../../data/resources.ts";
import { Code } from "../../ui/code.tsx";
import { FormButton } from "../../ui/dialog.tsx";
import { type FieldReader, Input, TextArea } from "../../ui/form.tsx";
import { useNavigateTo } from "../../ui/link.tsx";

export function ProposeChange({ database, sql }: { database: Database; sql: string }): ReactNode {
  const { name, project: parent } = database;
  const navigate = useNavigateTo();
  async function propose(field: FieldReader): Promise<void> {
    const wording = { title: field("title"), description: field("reason") };
    const sheet = await api("SheetService/CreateSheet", { parent, sheet: { content: toBase64(utf8(sql)) } });
    const specs = [{ id: "change", changeDatabaseConfig: { targets: [name], sheet: sheet.name } }];
    const plan = await api("PlanService/CreatePlan", { parent, plan: { ...wording, specs } });
    const issue = await api("IssueService/CreateIssue", {
      parent,
      issue: { ...wording, type: "DATABASE_CHANGE", plan: plan.name },
    });
    navigate(pathOf(issue.name));
  }
  return (
    <FormButton
      label="Propose as a change"
      submitLabel="Check and propose"
      icon={GitPullRequestArrow}
      tone="primary"
      onSubmit={propose}
    >
      <p className="muted">{`It is rehearsed on a copy of ${idOf(name)}, and becomes an issue. Nothing runs yet.`}</p>
      <Code text={sql} />
      <Input label="Title" name="title" required />
      <TextArea label="Reason" name="reason" />
    </FormButton>
  );
}
