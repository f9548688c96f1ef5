import { X } from "lucide-react";
import { type ReactNode, useSyncExternalStore } from "react";

interface Toast {
  id: number;
  text: string;
  tone: "success" | "danger";
}

const SHOWN_MS = { success: 4000, danger: 20_000 };
const changes = new EventTarget();
let toasts: Toast[] = [];
let lastId = 0;

function show(next: Toast[]): void {
  toasts = next;
  changes.dispatchEvent(new Event("change"));
}

const dismiss = (id: number): void => show(toasts.filter((one) => one.id !== id));

export function toast(text: string, tone: Toast["tone"] = "success"): void {
  const id = ++lastId;
  show([...toasts.slice(-2), { id, text, tone }]);
  setTimeout(() => dismiss(id), SHOWN_MS[tone]);
}

function subscribe(listener: () => void): () => void {
  changes.addEventListener("change", listener);
  return () => changes.removeEventListener("change", listener);
}

export function Toasts(): ReactNode {
  return (
    <div className="toasts" aria-live="polite">
      {useSyncExternalStore(subscribe, () => toasts).map(({ id, text, tone }) => (
        <div key={id} className={`banner ${tone}`}>
          <p>{text}</p>
          <button
            type="button"
            className="button quiet"
            aria-label="Dismiss"
            data-agent="free"
            onClick={() => dismiss(id)}
          >
            <X />
          </button>
        </div>
      ))}
    </div>
  );
}
