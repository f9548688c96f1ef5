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

export function Failure({ error, retry }: { error: unknown; retry(): unknown }): ReactNode {
  const isDenied = hasCode(error, "permission_denied");
  const title = isDenied
    ? "You have no access to this"
    : hasCode(error, "not_found")
      ? "There is no such thing"
      : "This could not be loaded";
  return (
    <div role="alert">
      <Empty icon={isDenied ? Lock : CircleAlert} title={title}>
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

/** What has been loaded stays in view through a passing fault, but not past a refusal. */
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
