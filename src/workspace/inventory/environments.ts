import { firstDuplicate } from "../../lib/collections.ts";
import { invalid, notReady } from "../../lib/errors.ts";
import { environmentName, names } from "../../names.ts";
import {
  type Environment,
  environmentsInUse,
  listEnvironments,
  replaceEnvironments,
} from "../../store/environments.ts";
import type { Store } from "../../store/store.ts";

/** The ID behind an environment's name. An empty name means none. */
export async function resolveEnvironment(store: Store, name: string): Promise<string | null> {
  if (name === "") return null;
  const { environment } = names.environment.parse(name);
  const ids = (await listEnvironments(store)).map(({ id }) => id);
  if (ids.includes(environment)) return environment;
  throw invalid(`${name} does not exist. The environments are ${ids.map(environmentName).join(", ")}.`);
}

export async function setEnvironments(
  store: Store,
  wanted: Omit<Environment, "position">[],
  { validateOnly }: { validateOnly: boolean },
): Promise<Environment[]> {
  const ids = wanted.map(({ id }) => id);
  const duplicate = firstDuplicate(ids);
  if (duplicate !== undefined) throw invalid(`The environment ${duplicate} is listed twice. List it once.`);
  const dropped = (await environmentsInUse(store)).find((id) => !ids.includes(id));
  if (dropped !== undefined) {
    throw notReady(
      `${environmentName(dropped)} is in use. Move its instances and databases to another environment first.`,
    );
  }
  const environments = wanted.map((environment, position) => ({ ...environment, position }));
  if (!validateOnly) await store.transaction((transaction) => replaceEnvironments(transaction, environments));
  return environments;
}
