import { type ComponentProps, type ReactNode, useId } from "react";
import { useAction } from "../data/hooks.ts";
import { Button } from "./button.tsx";
import { Banner } from "./states.tsx";

/** A form's fields by name. One that is empty or not ticked is "". */
export type Fields = (name: string) => string;

export interface FormProps {
  submit: string;
  onSubmit(field: Fields): Promise<unknown>;
  /** Only a person may send it, and the page agent does not see it. */
  personal?: boolean;
  danger?: boolean;
  beside?: ReactNode;
  children?: ReactNode;
}

export function Form({ submit, onSubmit, personal, danger, beside, children }: FormProps): ReactNode {
  const { mutate, isPending, error } = useAction(onSubmit);
  return (
    <form
      className="form"
      data-agent={personal ? "never" : undefined}
      onSubmit={(event) => {
        event.preventDefault();
        const data = new FormData(event.currentTarget);
        mutate((name) => String(data.get(name) ?? ""));
      }}
    >
      {children}
      {error && <Banner tone="danger">{error.message}</Banner>}
      <footer className="row">
        <Button type="submit" tone={danger ? "danger" : "primary"} busy={isPending}>
          {submit}
        </Button>
        {beside}
      </footer>
    </form>
  );
}

interface Labelled {
  label: string;
  hint?: ReactNode;
}

function Labelling({
  label,
  hint,
  children,
}: Labelled & { children(ids: { id: string; "aria-describedby": string }): ReactNode }): ReactNode {
  const id = useId();
  return (
    <div className="field">
      <label htmlFor={id}>{label}</label>
      {children({ id, "aria-describedby": `${id}-hint` })}
      {hint && <small id={`${id}-hint`}>{hint}</small>}
    </div>
  );
}

export const Input = ({ label, hint, ...more }: Labelled & ComponentProps<"input">): ReactNode => (
  <Labelling label={label} hint={hint}>
    {(ids) => <input autoComplete="off" {...ids} {...more} />}
  </Labelling>
);

export const TextArea = ({ label, hint, ...more }: Labelled & ComponentProps<"textarea">): ReactNode => (
  <Labelling label={label} hint={hint}>
    {(ids) => <textarea rows={3} {...ids} {...more} />}
  </Labelling>
);

export type Choices = [value: string, title: string][];

export const Options = ({ of }: { of: Choices }): ReactNode =>
  of.map(([value, title]) => (
    <option key={value} value={value}>
      {title}
    </option>
  ));

export const Select = ({
  label,
  hint,
  choices,
  ...more
}: Labelled & ComponentProps<"select"> & { choices: Choices }): ReactNode => (
  <Labelling label={label} hint={hint}>
    {(ids) => (
      <select {...ids} {...more}>
        <Options of={choices} />
      </select>
    )}
  </Labelling>
);

export const Checkbox = ({ label, hint, ...more }: Labelled & ComponentProps<"input">): ReactNode => (
  <label className="check">
    <input type="checkbox" {...more} />
    <span>
      {label}
      {hint && <small>{hint}</small>}
    </span>
  </label>
);

export const Search = ({
  label,
  value,
  onChange,
}: {
  label: string;
  value: string;
  onChange(text: string): void;
}): ReactNode => (
  <input
    type="search"
    aria-label={label}
    placeholder={label}
    value={value}
    onChange={(event) => onChange(event.target.value)}
  />
);
