import { type ReactNode, useState } from "react";
import { count } from "../../lib/words.ts";
import { Search } from "./form.tsx";

export interface PickerItem {
  id: string;
  title: string;
  icon?: ReactNode;
  aside?: ReactNode;
}

const MAX_SHOWN = 300;

/** A list to choose from, with a filter once it is long. */
export function Picker({
  label,
  items,
  chosen,
  onChoose,
}: {
  label: string;
  items: PickerItem[];
  chosen?: string;
  onChoose(id: string): void;
}): ReactNode {
  const [filter, setFilter] = useState("");
  const matching = items.filter(({ id }) => id.toLowerCase().includes(filter.toLowerCase()));
  const shown = matching.filter(({ id }, index) => index < MAX_SHOWN || id === chosen);
  return (
    <nav className="picker card" aria-label={label}>
      {items.length > 10 && <Search label={`Filter ${label.toLowerCase()}`} value={filter} onChange={setFilter} />}
      <div className="scrolls">
        {shown.map(({ id, title, icon, aside }) => (
          <button
            key={id}
            type="button"
            data-agent="free"
            title={id}
            aria-current={id === chosen}
            onClick={() => onChoose(id)}
          >
            {icon}
            <span>{title}</span>
            {aside}
          </button>
        ))}
        {matching.length === 0 && <p className="muted">Nothing here.</p>}
        {matching.length > shown.length && (
          <p className="muted">{`Filter to see ${count(matching.length - shown.length, "other")}.`}</p>
        )}
      </div>
    </nav>
  );
}
