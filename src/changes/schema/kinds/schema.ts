import type { CreateSchemaStmt } from "libpg-query";
import { PUBLIC_SCHEMA } from "../../../postgres/catalog/base/object.ts";
import type { Schema } from "../../../postgres/catalog/kinds/schema.ts";
import type { KindModule } from "../model/kind-module.ts";
import {
  BY_KEY,
  COMMENT_BY_KEY,
  COPIED_EXACTLY,
  createBy,
  DROP_LOSING_NOTHING,
  IN_SCHEMA_FILE,
  NEVER,
  NO_ALTER,
  NONE,
  ownedAndGrantedAs,
  RANK,
  USUAL_DROP_ORDER,
} from "../model/usual-steps.ts";

/** The schema `public` as initdb leaves it. */
export const STOCK_PUBLIC_SCHEMA: Schema = {
  kind: "schema",
  key: PUBLIC_SCHEMA,
  id: "",
  schema: "public",
  name: "public",
  ident: "public",
  comment: "standard public schema",
};

const createSchema = ({ key }: Schema): string => `CREATE ${key}`;

function refusalOf({ authrole, schemaElts }: CreateSchemaStmt): string | undefined {
  if (authrole) return "ownership is not part of a declared schema. Remove AUTHORIZATION.";
  if (schemaElts) return "CREATE SCHEMA may not hold other objects. Declare each by itself, with its schema.";
  return undefined;
}

export const schemaModule: KindModule<Schema> = {
  designation: BY_KEY,
  rank: () => RANK.schemas,
  compare: { fields: {}, needsRebuild: NEVER, inferredRename: undefined, takesRelationName: NEVER },
  create: createBy(createSchema),
  alter: NO_ALTER,
  drop: {
    statements: DROP_LOSING_NOTHING,
    order: USUAL_DROP_ORDER,
    canBeSetAside: false,
    survivesRetype: NEVER,
    sparedFor: "anything unmanaged",
  },
  settings: NONE,
  comments: COMMENT_BY_KEY,
  access: ownedAndGrantedAs(BY_KEY),
  scratch: COPIED_EXACTLY,
  files: {
    statements: { CreateSchemaStmt: (node) => ({ phase: "structure", refusal: refusalOf(node) }) },
    objectTypes: { OBJECT_SCHEMA: "bare" },
    isIgnored: ({ name }, { matches }) => matches(name, undefined),
  },
  export: {
    placement: IN_SCHEMA_FILE,
    statements: (schema) => [
      schema.key === PUBLIC_SCHEMA ? "CREATE SCHEMA IF NOT EXISTS public" : createSchema(schema),
    ],
  },
};
