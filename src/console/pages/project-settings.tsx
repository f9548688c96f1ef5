import type { ReactNode } from "react";
import { api } from "../data/api.ts";
import { useCall } from "../data/hooks.ts";
import { useProjectName } from "../data/route.ts";
import { Checkbox, type FieldReader, Form, Input } from "../ui/form.tsx";
import { Page } from "../ui/page.tsx";
import { Loaded } from "../ui/states.tsx";
import { toast } from "../ui/toasts.tsx";
import { Webhooks } from "./webhooks.tsx";

const SWITCHES = [
  {
    key: "requirePlanCheckNoError",
    label: "Require a check without errors",
    hint: "No stage starts until its files have been rehearsed.",
  },
  {
    key: "requireIssueApproval",
    label: "Require an approval",
    hint: "An owner's, unless a rule of the workspace says whose.",
  },
  {
    key: "allowSelfApproval",
    label: "Allow self-approval",
    hint: "Authors may approve their own changes and requests.",
  },
] as const;

async function save(name: string, field: FieldReader): Promise<void> {
  const switches = Object.fromEntries(SWITCHES.map(({ key }) => [key, field(key) !== ""]));
  await api("ProjectService/UpdateProject", {
    project: { name, title: field("title"), ...switches },
    updateMask: ["title", ...Object.keys(switches)].join(),
  });
  toast("Saved.");
}

export function ProjectSettingsPage(): ReactNode {
  const name = useProjectName();
  const project = useCall("ProjectService/GetProject", { name });
  return (
    <Page title="Settings" subtitle="An environment's gates hold beside these.">
      <Loaded from={project}>
        {(current) => (
          <div className="card padded narrow" key={name}>
            <Form submitLabel="Save" humanOnly onSubmit={(field) => save(name, field)}>
              <Input label="Title" name="title" defaultValue={current.title} required />
              {SWITCHES.map(({ key, label, hint }) => (
                <Checkbox key={key} name={key} label={label} hint={hint} defaultChecked={current[key]} />
              ))}
            </Form>
          </div>
        )}
      </Loaded>
      {project.data && <Webhooks parent={name} />}
    </Page>
  );
}
