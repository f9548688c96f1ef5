import { openApiDocument } from "../../src/api/openapi.ts";
import { cli } from "../support/cli.ts";
import { fieldsOf, schemaOf } from "../support/openapi.ts";

/**
 * What a program can rely on, as words under headings: `field:type` and `field=CHOICE` for the API, with `field!` if a
 * request must have it, and the flags of each command.
 */
export async function surface(document = openApiDocument()) {
  const words = {};
  const describe = (schema, isRequest) =>
    Array.from(fieldsOf({ components: { schemas: shallow } }, schema), ({ path, schema: field, isRequired }) => {
      const name = path.join(".").replaceAll(".0", "[]");
      const choices = (field.enum ?? []).map((choice) => `${name}=${choice}`);
      return [`${name}:${field.type ?? "any"}`, ...choices, ...(isRequest && isRequired ? [`${name}!`] : [])];
    }).flat();
  // A named message is described once, under its name.
  const shallow = Object.fromEntries(Object.keys(document.components.schemas).map((name) => [name, { type: name }]));
  for (const [name, schema] of Object.entries(document.components.schemas)) words[name] = describe(schema, false);
  for (const [path, { post }] of Object.entries(document.paths)) {
    const reply = schemaOf(post.responses[200]);
    words[`${path} request`] = describe(schemaOf(post.requestBody), true);
    words[`${path} reply`] = reply.$ref ? [reply.$ref.split("/").at(-1)] : describe(reply, false);
  }
  return words;
}

export async function commands(command = []) {
  const { stdout } = await cli([...command, "--help"]);
  const [own, below = ""] = stdout.split("Commands:");
  const words = { [["railyard", ...command].join(" ")]: own.match(/(?<=^ {2}(-\w, )?)--[\w-]+/gm) };
  for (const name of below.match(/(?<=^ {2})(?!help)\w+/gm) ?? [])
    Object.assign(words, await commands([...command, name]));
  return words;
}

export const toText = (words) =>
  Object.entries(words)
    .map(([heading, own]) => `${heading}\t${own.join(" ")}\n`)
    .join("");

/** What a program that was written against the `released` text would miss, or would now have to send. */
export function breaches(released, words) {
  return released
    .trimEnd()
    .split("\n")
    .flatMap((line) => {
      const [heading, text = ""] = line.split("\t");
      const [before, now] = [text.split(" ").filter(Boolean), words[heading]];
      if (!now) return `${heading} is gone`;
      const wasKnown = (parent) => parent === "" || before.some((word) => word.startsWith(`${parent}:`));
      const required = now.filter((word) => word.endsWith("!") && !before.includes(word));
      return [
        ...before.filter((word) => !word.endsWith("!") && !now.includes(word)).map((word) => `${heading} lost ${word}`),
        ...required.filter((word) => wasKnown(word.replace(/\.?\w+!$/, ""))).map((word) => `${heading} needs ${word}`),
      ];
    });
}
