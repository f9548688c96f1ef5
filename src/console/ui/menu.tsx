import { ChevronDown, type LucideIcon } from "lucide-react";
import { type ReactNode, useId } from "react";
import { ActionButton, Button } from "./button.tsx";

/** The browser's popover closes on Escape and on a click elsewhere. */
export function Menu({
  label,
  icon,
  disabled,
  items,
}: {
  label: string;
  icon: LucideIcon;
  disabled?: boolean;
  items: Record<string, () => Promise<unknown>>;
}): ReactNode {
  const id = useId();
  function placeUnderButton(menu: HTMLElement): void {
    const { bottom = 0, right = 0 } = menu.previousElementSibling?.getBoundingClientRect() ?? {};
    Object.assign(menu.style, { top: `${bottom + 4}px`, right: `${innerWidth - right}px` });
  }
  return (
    <>
      <Button icon={icon} agent="free" disabled={disabled} popoverTarget={id}>
        {label}
        <ChevronDown />
      </Button>
      <div
        id={id}
        className="menu"
        popover="auto"
        onBeforeToggle={({ currentTarget }) => placeUnderButton(currentTarget)}
      >
        {Object.entries(items).map(([title, action]) => (
          <ActionButton
            key={title}
            tone="quiet"
            action={() => action().finally(() => document.getElementById(id)?.hidePopover())}
          >
            {title}
          </ActionButton>
        ))}
      </div>
    </>
  );
}
