import { FolderKanban, Plus } from "lucide-react";
import type { ReactNode } from "react";
import { api } from "../data/api.ts";
import { useList } from "../data/hooks.ts";
import { idOf, pathOf } from "../data/names.ts";
import { useCan } from "../data/session.ts";
import { Badge } from "../ui/badge.tsx";
import { FormButton } from "../ui/dialog.tsx";
import { IdInput, Input } from "../ui/form.tsx";
import { Link, useNavigateTo } from "../ui/link.tsx";
import { Page } from "../ui/page.tsx";
import { Empty } from "../ui/states.tsx";
import { ListTable } from "../ui/table.tsx";
import { RequestAccess } from "./access/request-access.tsx";

export function ProjectsPage(): ReactNode {
  const projects = useList("ProjectService/SearchProjects", {}, (page) => page.projects);
  const can = useCan();
  const navigate = useNavigateTo();
  const create = can("bb.projects.create") && (
    <FormButton
      label="New project"
      submitLabel="Create"
      icon={Plus}
      tone="primary"
      onSubmit={async (field) => {
        const request = { projectId: field("id"), project: { title: field("title") } };
        const project = await api("ProjectService/CreateProject", request);
        navigate(pathOf(project.name));
      }}
    >
      <Input label="Title" name="title" required />
      <IdInput />
    </FormButton>
  );
  return (
    <Page
      title="Projects"
      subtitle="A project has databases, and the people who may change or read them."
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
