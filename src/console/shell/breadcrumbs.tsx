import { useLocation } from "@tanstack/react-router";
import type { ReactNode } from "react";
import { idOf } from "../data/names.ts";
import { useRouteParams } from "../data/route.ts";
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

interface Crumb {
  /** A crumb without one is left out. */
  title: string | undefined;
  href?: string;
}

function useCrumbs(): Crumb[] {
  const { plan, release, issue, instance, database } = useRouteParams();
  const { project } = useCurrentProject();
  const pathname = useLocation({ select: (location) => location.pathname });
  const [, topSection = "", , projectSection = ""] = pathname.split("/");
  if (!project)
    return [{ title: SECTIONS[topSection] ?? "Projects", href: instance && "/instances" }, { title: instance }];
  const section = database ? "databases" : projectSection;
  return [
    { title: "Projects", href: "/" },
    { title: idOf(project), href: `/${project}` },
    { title: SECTIONS[section], href: `/${project}/${section}` },
    { title: database ?? release ?? (issue && `#${issue}`) ?? (plan && `Plan ${plan}`) },
  ];
}

export function Breadcrumbs(): ReactNode {
  const crumbs = useCrumbs()
    .map((crumb, depth) => ({ ...crumb, depth }))
    .filter(({ title }) => title);
  return (
    <nav className="crumbs" aria-label="Breadcrumbs">
      {crumbs.map(({ title, href, depth }) => (
        <span key={depth}>{href ? <Link href={href}>{title}</Link> : title}</span>
      ))}
    </nav>
  );
}
