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
import { idOf, useProject, useRoute } from "../data/names.ts";
import { signOut, useCan, useSession } from "../data/session.ts";
import { ActionButton, Button } from "../ui/button.tsx";
import icon from "../ui/icon.svg";
import { Link } from "../ui/link.tsx";
import { toggleTheme } from "./theme.ts";

type Entry = [title: string, icon: LucideIcon, path: string, needs?: Permission];

const GENERAL: Entry[] = [
  ["Projects", FolderKanban, "/"],
  ["SQL editor", SquareTerminal, "/sql"],
];

const IN_PROJECT: Entry[] = [
  ["Rollouts", Rocket, "", "bb.rollouts.get"],
  ["Releases", Package, "/releases", "bb.releases.get"],
  ["Issues", CircleDot, "/issues"],
  ["Databases", Database, "/databases", "bb.databases.list"],
  ["Members", Users, "/members", "bb.projects.getIamPolicy"],
  ["Audit log", ScrollText, "/audit", "bb.auditLogs.search"],
  ["Settings", Settings, "/settings", "bb.projects.update"],
];

const IN_WORKSPACE: Entry[] = [
  ["Instances", Server, "/instances", "bb.instances.get"],
  ["Members", Users, "/settings/members", "bb.workspaces.getIamPolicy"],
  ["Tokens", KeyRound, "/settings/tokens"],
  ["AI", Sparkles, "/settings/ai", "bb.settings.set"],
  ["Audit log", ScrollText, "/audit", "bb.auditLogs.search"],
];

/** The project of the page, or of its database. */
export function useCurrentProject(): { project: string; database: string } {
  const { instance, database: id } = useRoute();
  const database = instance && id ? names.database.format({ instance, database: id }) : "";
  const owner = useCall("DatabaseService/GetDatabase", database && { name: database }).data?.project;
  return { project: useProject() || owner || "", database };
}

export function Sidebar(): ReactNode {
  const { user } = useSession();
  const can = useCan();
  const { project, database } = useCurrentProject();
  const pathname = useLocation({ select: (location) => location.pathname });
  const here = database ? `/${project}/databases` : pathname.replace(/\/plans\/.*/, "");

  const group = (label: string, entries: Entry[], within?: string): ReactNode => (
    <nav aria-label={label}>
      {entries !== GENERAL && <h2>{label}</h2>}
      {entries.map(([title, Icon, path, needs]) => {
        const href = within ? `/${within}${path}` : path;
        const isCurrent = here === href || (path.length > 1 && here.startsWith(`${href}/`));
        return (
          (!needs || can(needs, within)) && (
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
      {group("Main", GENERAL)}
      {project && group(idOf(project), IN_PROJECT, project)}
      {group("Workspace", IN_WORKSPACE)}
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
