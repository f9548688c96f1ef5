import { useLocation } from "@tanstack/react-router";
import type { ReactNode } from "react";
import { idOf, useRoute } from "../data/names.ts";
import { Link } from "../ui/link.tsx";
import { useCurrentProject } from "./sidebar.tsx";

const SECTIONS: Record<string, string> = {
  releases: "Releases",
  issues: "Issues",
  databases: "Databases",
  members: "Members",
  audit: "Audit log",
  settings: "Settings",
  instances: "Instances",
  sql: "SQL editor",
};

export function Breadcrumbs(): ReactNode {
  const { plan, release, issue, instance, database } = useRoute();
  const { project } = useCurrentProject();
  const [, top = "", , section = ""] = useLocation({ select: ({ pathname }) => pathname }).split("/");
  const [base, list] = [`/${project}`, database ? "databases" : section];
  const crumbs: [title: string | undefined, href?: string][] = project
    ? [
        ["Projects", "/"],
        [idOf(project), base],
        [SECTIONS[list], `${base}/${list}`],
        [database ?? release ?? (issue && `#${issue}`) ?? (plan && `Plan ${plan}`)],
      ]
    : [[SECTIONS[top] ?? "Projects", instance && "/instances"], [instance]];
  return (
    <nav className="crumbs" aria-label="Breadcrumbs">
      {crumbs
        .flatMap(([title, href], depth) => (title ? { title, href, depth } : []))
        .map(({ title, href, depth }) => (
          <span key={depth}>{href ? <Link href={href}>{title}</Link> : title}</span>
        ))}
    </nav>
  );
}
