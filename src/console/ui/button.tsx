import { LoaderCircle, type LucideIcon } from "lucide-react";
import type { ComponentProps, ReactNode } from "react";
import { useAction } from "../data/hooks.ts";
import { toast } from "./toasts.tsx";

export interface ButtonProps extends ComponentProps<"button"> {
  icon?: LucideIcon;
  tone?: "primary" | "danger" | "quiet";
  busy?: boolean;
  /**
   * What the page agent may do with it. By default it must ask the user first; `free` is for a control that changes
   * nothing, and `never` for one that only a person may press.
   */
  agent?: "free" | "never";
}

export function Button({ icon: Icon, tone, busy, agent, children, disabled, ...more }: ButtonProps): ReactNode {
  return (
    <button
      type="button"
      className={`button ${tone ?? ""}`}
      data-agent={agent}
      disabled={disabled || busy}
      title={more["aria-label"]}
      {...more}
    >
      {busy ? <LoaderCircle className="spin" /> : Icon && <Icon />}
      {children}
    </button>
  );
}

export function ActionButton({
  action,
  done,
  ...more
}: ButtonProps & { action(): Promise<unknown>; done?: string }): ReactNode {
  const { mutateAsync, isPending } = useAction(action);
  const run = (): Promise<unknown> =>
    mutateAsync().then(
      () => done && toast(done),
      (error: Error) => toast(error.message, "danger"),
    );
  return <Button {...more} busy={isPending} onClick={run} />;
}
