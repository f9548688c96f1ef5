import { type ComponentProps, type ReactNode, useId } from "react";
import { useAction } from "../data/hooks.ts";
import { Button } from "./button.tsx";
import { Banner } from "./states.tsx";

/** Reads a submitted field by its name. One that is empty or not ticked gives "". */
export type FieldReader = (name: string) => string;

export interface FormProps {
  submitLabel: string;
  onSubmit(field: FieldReader): Promise<unknown>;
  /** Only a person may send it, and the page agent does not see it. */
  humanOnly?: boolean;
  danger?: boolean;
  extraButtons?: ReactNode;
  children?: ReactNode;
}

export function Form({ submitLabel, onSubmit, humanOnly, danger, extraButtons, children }: FormProps): ReactNode {
  const { mutate, isPending, error } = useAction(onSubmit);
  return (
    <form
      className="form"
      data-agent={humanOnly ? "never" : undefined}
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
          {submitLabel}
        </Button>
        {extraButtons}
      </footer>
    </form>
  );
}

interface LabelProps {
  label: string;
  hint?: ReactNode;
}

function LabelledField({
  label,
  hint,
  children,
}: LabelProps & { children(ids: { id: string; "aria-describedby": string }): ReactNode }): ReactNode {
  const id = useId();
  return (
    <div className="field">
      <label htmlFor={id}>{label}</label>
      {children({ id, "aria-describedby": `${id}-hint` })}
      {hint && <small id={`${id}-hint`}>{hint}</small>}
    </div>
  );
}

export const Input = ({ label, hint, ...rest }: LabelProps & ComponentProps<"input">): ReactNode => (
  <LabelledField label={label} hint={hint}>
    {(ids) => <input autoComplete="off" {...ids} {...rest} />}
  </LabelledField>
);

/** The ID of a new resource. */
export const IdInput = ({ placeholder }: { placeholder?: string }): ReactNode => (
  <Input
    label="ID"
    name="id"
    placeholder={placeholder}
    pattern={"[a-z]([a-z0-9\\-]*[a-z0-9])?"}
    hint="Lower-case letters, digits and hyphens. It cannot be changed."
    required
  />
);

export const TextArea = ({ label, hint, ...rest }: LabelProps & ComponentProps<"textarea">): ReactNode => (
  <LabelledField label={label} hint={hint}>
    {(ids) => <textarea rows={3} {...ids} {...rest} />}
  </LabelledField>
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
  ...rest
}: LabelProps & ComponentProps<"select"> & { choices: Choices }): ReactNode => (
  <LabelledField label={label} hint={hint}>
    {(ids) => (
      <select {...ids} {...rest}>
        <Options of={choices} />
      </select>
    )}
  </LabelledField>
);

export const Checkbox = ({ label, hint, ...rest }: LabelProps & ComponentProps<"input">): ReactNode => (
  <label className="check">
    <input type="checkbox" {...rest} />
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
