import type { z } from "zod";
import type { Services } from "./registry.ts";

type Id = { [Service in keyof Services]: `${Service}/${keyof Services[Service] & string}` }[keyof Services];

type Declared<Id> = Id extends `${infer Service extends keyof Services}/${infer Method}`
  ? Services[Service][Method & keyof Services[Service]]
  : never;

/** The build writes this type out for the package's client. */
export type Operations = {
  [One in Id]: Declared<One> extends { input: infer Input; output: infer Output }
    ? { input: z.input<Input>; output: z.output<Output> }
    : never;
};
