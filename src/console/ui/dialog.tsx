import { Copy } from "lucide-react";
import { type ReactNode, useEffect, useRef, useState } from "react";
import { createPortal } from "react-dom";
import { present } from "../../lib/collections.ts";
import { Button, type ButtonProps } from "./button.tsx";
import { type FieldReader, Form, type FormProps } from "./form.tsx";
import { toast } from "./toasts.tsx";

/** A modal <dialog> would make the agent's window inert too, so this makes only the shell inert. */
function Dialog({ title, onClose, children }: { title: string; onClose(): void; children: ReactNode }): ReactNode {
  const box = useRef<HTMLDivElement>(null);
  useEffect(() => {
    const shell = document.getElementById("shell");
    const opener = document.activeElement;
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
  extends Omit<FormProps, "onSubmit" | "extraButtons" | "submitLabel">,
    Pick<ButtonProps, "icon" | "tone" | "disabled"> {
  label: string;
  title?: string;
  submitLabel?: string;
  /** If it returns `{ secret }`, the dialog stays open and shows that once. */
  onSubmit(field: FieldReader): Promise<unknown>;
}

/** A button that opens a form. */
export function FormButton({
  label,
  title = label,
  submitLabel = label,
  icon,
  tone,
  disabled,
  onSubmit,
  ...form
}: FormButtonProps): ReactNode {
  // Undefined while the dialog is closed.
  const [state, setState] = useState<{ secret?: string }>();
  const close = (): void => setState(undefined);
  const closeButton = (text: string): ReactNode => (
    <Button agent="free" onClick={close}>
      {text}
    </Button>
  );
  async function send(field: FieldReader): Promise<void> {
    const { secret } = ((await onSubmit(field)) ?? {}) as { secret?: string };
    setState(secret ? { secret } : undefined);
  }
  return (
    <>
      <Button
        icon={icon}
        tone={tone}
        disabled={disabled}
        agent={form.humanOnly ? "never" : "free"}
        onClick={() => setState({})}
      >
        {label}
      </Button>
      {state && (
        <Dialog key={state.secret} title={title} onClose={close}>
          {state.secret ? (
            <Secret text={state.secret}>{closeButton("Done")}</Secret>
          ) : (
            <Form {...form} submitLabel={submitLabel} onSubmit={send} extraButtons={closeButton("Cancel")} />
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
