import { FolderKanban, Plus } from "lucide-react";
import type { ReactNode } from "react";
import { api } from "../data/api.ts";
import { useCall, useList } from "../data/hooks.ts";
import { idOf, pathOf, useProject } from "../data/names.ts";
import { useCan } from "../data/session.ts";
import { Badge } from "../ui/badge.tsx";
import { FormButton } from "../ui/dialog.tsx";
import { Checkbox, Form, Input } from "../ui/form.tsx";
import { Link, useGo } from "../ui/link.tsx";
import { Page } from "../ui/page.tsx";
import { Empty, Loaded } from "../ui/states.tsx";
import { ListTable } from "../ui/table.tsx";
import { toast } from "../ui/toasts.tsx";
import { RequestAccess } from "./access/request-access.tsx";
import { Webhooks } from "./webhooks.tsx";

export const ID_PATTERN = "[a-z]([a-z0-9\\-]*[a-z0-9])?";
export const ID_HINT = "Lower-case letters, digits and hyphens. It cannot be changed.";

export function ProjectsPage(): ReactNode {
  const projects = useList("ProjectService/SearchProjects", {}, (page) => page.projects);
  const [can, go] = [useCan(), useGo()];
  const create = can("bb.projects.create") && (
    <FormButton
      label="New project"
      submit="Create"
      icon={Plus}
      tone="primary"
      onSubmit={async (field) =>
        go(
          pathOf(
            (await api("ProjectService/CreateProject", { projectId: field("id"), project: { title: field("title") } }))
              .name,
          ),
        )
      }
    >
      <Input label="Title" name="title" required />
      <Input label="ID" name="id" pattern={ID_PATTERN} hint={ID_HINT} required />
    </FormButton>
  );
  return (
    <Page
      title="Projects"
      about="A project has databases, and the people who may change or read them."
      actions={create || <RequestAccess />}
    >
      <ListTable
        label="Projects"
        from={projects}
        empty={
          <Empty icon={FolderKanban} title="You are in no project yet">
            <p>Request access to one, or ask an owner to add you.</p>
          </Empty>
        }
        columns={{
          Project: ({ name, title }) => (
            <Link href={pathOf(can("bb.rollouts.get", name) ? name : `${name}/databases`)}>{title}</Link>
          ),
          ID: ({ name }) => <code>{idOf(name)}</code>,
          Gates: ({ requirePlanCheckNoError, requireIssueApproval }) => (
            <span className="row">
              {requirePlanCheckNoError && <Badge>Clean check</Badge>}
              {requireIssueApproval && <Badge>Approval</Badge>}
              {!requirePlanCheckNoError && !requireIssueApproval && (
                <span className="muted">Those of its environments</span>
              )}
            </span>
          ),
        }}
      />
    </Page>
  );
}

const SWITCHES = {
  requirePlanCheckNoError: ["Require a check without errors", "No stage starts until its files have been rehearsed."],
  requireIssueApproval: ["Require an approval", "An owner's, unless a rule of the workspace says whose."],
  allowSelfApproval: ["Allow self-approval", "Authors may approve their own changes and requests."],
} as const;

export function ProjectSettingsPage(): ReactNode {
  const name = useProject();
  const project = useCall("ProjectService/GetProject", { name });
  const switches = Object.keys(SWITCHES) as (keyof typeof SWITCHES)[];
  return (
    <Page title="Settings" about="An environment's gates hold beside these.">
      <Loaded from={project}>
        {(current) => (
          <div className="card padded narrow" key={name}>
            <Form
              submit="Save"
              personal
              onSubmit={async (field) => {
                const changes = Object.fromEntries(switches.map((key) => [key, field(key) !== ""]));
                await api("ProjectService/UpdateProject", {
                  project: { name, title: field("title"), ...changes },
                  updateMask: ["title", ...switches].join(),
                });
                toast("Saved.");
              }}
            >
              <Input label="Title" name="title" defaultValue={current.title} required />
              {switches.map((key) => (
                <Checkbox
                  key={key}
                  name={key}
                  label={SWITCHES[key][0]}
                  hint={SWITCHES[key][1]}
                  defaultChecked={current[key]}
                />
              ))}
            </Form>
          </div>
        )}
      </Loaded>
      {project.data && <Webhooks parent={name} />}
    </Page>
  );
}
