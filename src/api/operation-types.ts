import type { z } from "zod";
import type { Services } from "./registry.ts";

/** Every `Service/Method`. */
type AnyId = { [Service in keyof Services]: `${Service}/${keyof Services[Service] & string}` }[keyof Services];

type DeclarationOf<Id> = Id extends `${infer Service extends keyof Services}/${infer Method}`
  ? Services[Service][Method & keyof Services[Service]]
  : never;

/** Each operation's input and output. For the package's client, the build writes these types out in full. */
export type Operations = {
  [Id in AnyId]: DeclarationOf<Id> extends { input: infer Input; output: infer Output }
    ? { input: z.input<Input>; output: z.output<Output> }
    : never;
};
