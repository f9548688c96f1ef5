import { X } from "lucide-react";
import { type ReactNode, useSyncExternalStore } from "react";

interface Toast {
  id: number;
  text: string;
  tone: "success" | "danger";
}

const SHOWN_MS = { success: 4000, danger: 20_000 };
const updates = new EventTarget();
let toasts: Toast[] = [];
let lastId = 0;

function setToasts(next: Toast[]): void {
  toasts = next;
  updates.dispatchEvent(new Event("change"));
}

const dismiss = (id: number): void => setToasts(toasts.filter((shown) => shown.id !== id));

export function toast(text: string, tone: Toast["tone"] = "success"): void {
  const id = ++lastId;
  setToasts([...toasts.slice(-2), { id, text, tone }]);
  setTimeout(() => dismiss(id), SHOWN_MS[tone]);
}

function subscribe(listener: () => void): () => void {
  updates.addEventListener("change", listener);
  return () => updates.removeEventListener("change", listener);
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
