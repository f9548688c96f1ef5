import { useLocation } from "@tanstack/react-router";
import {
  CircleDot,
  Database,
  FolderKanban,
  KeyRound,
  LogOut,
  type LucideIcon,
  Package,
  Rocket,
  ScrollText,
  Server,
  Settings,
  Sparkles,
  SquareTerminal,
  SunMoon,
  Users,
} from "lucide-react";
import type { ReactNode } from "react";
import { names } from "../../names.ts";
import type { Permission } from "../../workspace/access/roles.ts";
import { useCall } from "../data/hooks.ts";
import { idOf } from "../data/names.ts";
import { useProjectName, useRouteParams } from "../data/route.ts";
import { signOut, useCan, useSession } from "../data/session.ts";
import { ActionButton, Button } from "../ui/button.tsx";
import icon from "../ui/icon.svg";
import { Link } from "../ui/link.tsx";
import { toggleTheme } from "./theme.ts";

type NavItem = [title: string, icon: LucideIcon, path: string, permission?: Permission];

const GENERAL: NavItem[] = [
  ["Projects", FolderKanban, "/"],
  ["SQL editor", SquareTerminal, "/sql"],
];

const IN_PROJECT: NavItem[] = [
  ["Rollouts", Rocket, "", "bb.rollouts.get"],
  ["Releases", Package, "/releases", "bb.releases.get"],
  ["Issues", CircleDot, "/issues"],
  ["Databases", Database, "/databases", "bb.databases.list"],
  ["Members", Users, "/members", "bb.projects.getIamPolicy"],
  ["Audit log", ScrollText, "/audit", "bb.auditLogs.search"],
  ["Settings", Settings, "/settings", "bb.projects.update"],
];

const IN_WORKSPACE: NavItem[] = [
  ["Instances", Server, "/instances", "bb.instances.get"],
  ["Members", Users, "/settings/members", "bb.workspaces.getIamPolicy"],
  ["Tokens", KeyRound, "/settings/tokens"],
  ["AI", Sparkles, "/settings/ai", "bb.settings.set"],
  ["Audit log", ScrollText, "/audit", "bb.auditLogs.search"],
];

/** The project of the page, or of its database. */
export function useCurrentProject(): { project: string; database: string } {
  const { instance, database: id } = useRouteParams();
  const database = instance && id ? names.database.format({ instance, database: id }) : "";
  const owner = useCall("DatabaseService/GetDatabase", database && { name: database }).data?.project;
  return { project: useProjectName() || owner || "", database };
}

export function Sidebar(): ReactNode {
  const { user } = useSession();
  const can = useCan();
  const { project, database } = useCurrentProject();
  const pathname = useLocation({ select: (location) => location.pathname });
  const currentPath = database ? `/${project}/databases` : pathname.replace(/\/plans\/.*/, "");

  const navGroup = (label: string, items: NavItem[], parent?: string): ReactNode => (
    <nav aria-label={label}>
      {items !== GENERAL && <h2>{label}</h2>}
      {items.map(([title, Icon, path, permission]) => {
        const href = parent ? `/${parent}${path}` : path;
        const isCurrent = currentPath === href || (path.length > 1 && currentPath.startsWith(`${href}/`));
        return (
          (!permission || can(permission, parent)) && (
            <Link key={href} href={href} aria-current={isCurrent ? "page" : undefined} title={title}>
              <Icon />
              <span>{title}</span>
            </Link>
          )
        );
      })}
    </nav>
  );

  return (
    <aside className="sidebar">
      <Link href="/" className="brand" aria-label="Railyard">
        <img src={icon} alt="" width={22} height={22} />
        <span>Railyard</span>
      </Link>
      {navGroup("Main", GENERAL)}
      {project && navGroup(idOf(project), IN_PROJECT, project)}
      {navGroup("Workspace", IN_WORKSPACE)}
      <footer>
        <span title={user.email}>{user.email}</span>
        <Button
          tone="quiet"
          icon={SunMoon}
          aria-label="Switch between light and dark"
          agent="free"
          onClick={toggleTheme}
        />
        <ActionButton tone="quiet" icon={LogOut} aria-label="Sign out" agent="never" action={signOut} />
      </footer>
    </aside>
  );
}
