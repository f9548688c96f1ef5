import { Copy } from "lucide-react";
import { type ReactNode, useEffect, useRef, useState } from "react";
import { createPortal } from "react-dom";
import { present } from "../../lib/collections.ts";
import { Button, type ButtonProps } from "./button.tsx";
import { type Fields, Form, type FormProps } from "./form.tsx";
import { toast } from "./toasts.tsx";

/** Not the browser's modal one, which would put the agent's window out of reach too. */
function Dialog({ title, onClose, children }: { title: string; onClose(): void; children: ReactNode }): ReactNode {
  const box = useRef<HTMLDivElement>(null);
  useEffect(() => {
    const [shell, opener] = [document.getElementById("shell"), document.activeElement];
    shell?.toggleAttribute("inert", true);
    box.current?.querySelector<HTMLElement>("input, select, textarea, button")?.focus();
    return () => {
      shell?.toggleAttribute("inert", false);
      if (opener instanceof HTMLElement) opener.focus();
    };
  }, []);
  return createPortal(
    <div className="backdrop">
      <div
        ref={box}
        className="dialog"
        role="dialog"
        aria-label={title}
        tabIndex={-1}
        onKeyDown={({ key }) => key === "Escape" && onClose()}
      >
        <h2>{title}</h2>
        {children}
      </div>
    </div>,
    present(document.getElementById("dialogs")),
  );
}

interface FormButtonProps
  extends Omit<FormProps, "onSubmit" | "beside" | "submit">,
    Pick<ButtonProps, "icon" | "tone" | "disabled"> {
  label: string;
  title?: string;
  submit?: string;
  /** A secret that it returns is shown once. */
  onSubmit(field: Fields): Promise<unknown>;
}

/** A button that opens a form. */
export function FormButton({
  label,
  title = label,
  submit = label,
  icon,
  tone,
  disabled,
  onSubmit,
  ...form
}: FormButtonProps): ReactNode {
  const [state, setState] = useState<{ secret?: string }>();
  const close = (): void => setState(undefined);
  const closer = (text: string): ReactNode => (
    <Button agent="free" onClick={close}>
      {text}
    </Button>
  );
  async function send(field: Fields): Promise<void> {
    const { secret } = ((await onSubmit(field)) ?? {}) as { secret?: string };
    setState(secret ? { secret } : undefined);
  }
  return (
    <>
      <Button
        icon={icon}
        tone={tone}
        disabled={disabled}
        agent={form.personal ? "never" : "free"}
        onClick={() => setState({})}
      >
        {label}
      </Button>
      {state && (
        <Dialog key={state.secret} title={title} onClose={close}>
          {state.secret ? (
            <Secret text={state.secret}>{closer("Done")}</Secret>
          ) : (
            <Form {...form} submit={submit} onSubmit={send} beside={closer("Cancel")} />
          )}
        </Dialog>
      )}
    </>
  );
}

function Secret({ text, children }: { text: string; children: ReactNode }): ReactNode {
  const copy = (): Promise<void> => navigator.clipboard.writeText(text).then(() => toast("Copied."));
  return (
    <div className="form" data-agent="never">
      <p>Copy it now. It is not shown again.</p>
      <code className="secret">{text}</code>
      <footer className="row">
        <Button icon={Copy} tone="primary" onClick={copy}>
          Copy
        </Button>
        {children}
      </footer>
    </div>
  );
}
