import { useLocation } from "@tanstack/react-router";
import type { ReactNode } from "react";
import { useRoute } from "../data/names.ts";
import { Link } from "../ui/link.tsx";

const SECTIONS: Record<string, string> = {
  ...{
    releases: "Releases",
    issues: "Issues",
    databases: "Databases",
    members: "Members",
    audit: "Audit log",
    settings: "Settings",
  },
  ...{ instances: "Instances", sql: "SQL editor" },
};

export function Breadcrumbs(): ReactNode {
  const { project, plan, release, issue, instance, database } = useRoute();
  const [, top = "", , section = ""] = useLocation({ select: ({ pathname }) => pathname }).split("/");
  const base = `/projects/${project}`;
  const crumbs: [title: string | undefined, href?: string][] = project
    ? [
        ["Projects", "/"],
        [project, base],
        [SECTIONS[section], `${base}/${section}`],
        [release ?? (issue && `#${issue}`) ?? (plan && `Plan ${plan}`)],
      ]
    : database
      ? [["Databases"], [instance], [database]]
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
