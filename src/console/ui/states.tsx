import { CircleAlert, Inbox, Lock, type LucideIcon } from "lucide-react";
import type { ReactNode } from "react";
import { hasCode, messageOf } from "../../lib/errors.ts";
import type { Loadable } from "../data/hooks.ts";
import { Button } from "./button.tsx";

export function Empty({
  icon: Icon = Inbox,
  title,
  children,
}: {
  icon?: LucideIcon;
  title: string;
  children?: ReactNode;
}): ReactNode {
  return (
    <div className="empty">
      <Icon />
      <h2>{title}</h2>
      {children}
    </div>
  );
}

function failureTitle(error: unknown): string {
  if (hasCode(error, "permission_denied")) return "You have no access to this";
  if (hasCode(error, "not_found")) return "There is no such thing";
  return "This could not be loaded";
}

export function Failure({ error, retry }: { error: unknown; retry(): unknown }): ReactNode {
  const isDenied = hasCode(error, "permission_denied");
  return (
    <div role="alert">
      <Empty icon={isDenied ? Lock : CircleAlert} title={failureTitle(error)}>
        <p>{messageOf(error)}</p>
        <Button agent="free" onClick={() => retry()}>
          Try again
        </Button>
      </Empty>
    </div>
  );
}

export const Loading = (): ReactNode => (
  <div className="skeleton" role="status" aria-label="Loading">
    <span />
    <span />
    <span />
  </div>
);

/** Renders data once it is loaded. It stays in view while the server is unavailable, but any other error replaces it. */
export function Loaded<T>({
  from: { data, error, refetch },
  children,
}: {
  from: Loadable<T>;
  children(data: T): ReactNode;
}): ReactNode {
  if (error && (data === undefined || !hasCode(error, "unavailable"))) return <Failure error={error} retry={refetch} />;
  return data === undefined ? <Loading /> : children(data);
}

export function Banner({
  tone,
  children,
  actions,
}: {
  tone: "danger" | "warning" | "success" | "info";
  children: ReactNode;
  actions?: ReactNode;
}): ReactNode {
  return (
    <div className={`banner ${tone}`} role={tone === "danger" ? "alert" : "status"}>
      <p>{children}</p>
      {actions}
    </div>
  );
}
