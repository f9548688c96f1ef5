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

export function Button({ icon: Icon, tone, busy, agent, children, disabled, ...rest }: ButtonProps): ReactNode {
  return (
    <button
      type="button"
      className={`button ${tone ?? ""}`}
      data-agent={agent}
      disabled={disabled || busy}
      title={rest["aria-label"]}
      {...rest}
    >
      {busy ? <LoaderCircle className="spin" /> : Icon && <Icon />}
      {children}
    </button>
  );
}

interface ActionButtonProps extends ButtonProps {
  action(): Promise<unknown>;
  successMessage?: string;
}

/** A button that runs a write, and reports its outcome in a toast. */
export function ActionButton({ action, successMessage, ...rest }: ActionButtonProps): ReactNode {
  const { mutateAsync, isPending } = useAction(action);
  const run = (): Promise<unknown> =>
    mutateAsync().then(
      () => successMessage && toast(successMessage),
      (error: Error) => toast(error.message, "danger"),
    );
  return <Button {...rest} busy={isPending} onClick={run} />;
}
