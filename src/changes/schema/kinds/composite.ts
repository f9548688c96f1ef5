import { dependentsOf } from "../../../postgres/catalog/graph.ts";
import type { Attribute, Composite } from "../../../postgres/catalog/kinds/composite.ts";
import type { DatabaseObject } from "../../../postgres/catalog/kinds/registry.ts";
import { is } from "../../../postgres/catalog/model.ts";
import { bracketed, clauses } from "../ddl/clauses.ts";
import { TYPE_STEPS } from "../ddl/types.ts";
import type { BuildContext, CatalogPair } from "../model/diff.ts";
import type { KindModule } from "../model/kind-module.ts";
import { nameOfRelation } from "../model/names.ts";
import { losesData, type Statement, statement } from "../model/statement.ts";
import { ALWAYS, commentOn, createBy, IGNORED_BY_NAME, inFolder, NONE } from "../model/usual-steps.ts";

const attributeDefinition = ({ ident, type, collation }: Attribute): string =>
  clauses(ident, type, collation && `COLLATE ${collation}`);

const createComposite = ({ key, attributes = [] }: Composite): string =>
  `CREATE ${key} AS ${bracketed(attributes.map(attributeDefinition))}`;

const attributeNamed = (type: Composite | undefined, ident: string): Attribute | undefined =>
  type?.attributes?.find((attribute) => attribute.ident === ident);

const attributesOnlyIn = ({ attributes = [] }: Composite, other: Composite): Attribute[] =>
  attributes.filter(({ ident }) => !attributeNamed(other, ident));

/** In place, attributes can only be dropped and appended. */
function movesOrChangesAttributes({ attributes = [] }: Composite, next: Composite): boolean {
  const kept = attributes.filter(({ ident }) => attributeNamed(next, ident));
  return kept.some(({ ident, type, collation }, index) => {
    const successor = next.attributes?.[index];
    return ident !== successor?.ident || type !== successor.type || collation !== successor.collation;
  });
}

/** Whatever could name a dropped attribute. What merely holds values of the type can stay. */
function blockers(old: Composite, next: Composite, { from }: CatalogPair): DatabaseObject[] {
  if (attributesOnlyIn(old, next).length === 0) return [];
  return dependentsOf(from, old.key).filter(
    (dependent) => !is(dependent, "column", "table", "enum", "domain", "composite", "range"),
  );
}

function alterAttributes(old: Composite, next: Composite, { diff }: BuildContext): Statement[] {
  const isStored = dependentsOf(diff.from, old.key).some((dependent) =>
    is(dependent, "column", "domain", "composite", "range"),
  );
  const drops = attributesOnlyIn(old, next).map(({ ident }) =>
    statement(
      `ALTER ${next.key} DROP ATTRIBUTE ${ident}`,
      isStored && losesData(`drops the attribute ${ident} from every value of ${next.qualified}`),
    ),
  );
  const additions = attributesOnlyIn(next, old).map((attribute) =>
    statement(`ALTER ${next.key} ADD ATTRIBUTE ${attributeDefinition(attribute)}`),
  );
  return [...drops, ...additions];
}

function comments(old: Composite | undefined, next: Composite): string[] {
  const ofAttributes = (next.attributes ?? []).flatMap(({ ident, comment }) =>
    commentOn(`COLUMN ${next.qualified}.${ident}`, attributeNamed(old, ident)?.comment, comment),
  );
  return [...commentOn(next.key, old?.comment, next.comment), ...ofAttributes];
}

export const compositeModule: KindModule<Composite> = {
  ...TYPE_STEPS,
  compare: {
    fields: { attributes: "compared" },
    needsRebuild: movesOrChangesAttributes,
    inferredRename: undefined,
    takesRelationName: ALWAYS,
  },
  create: createBy(createComposite),
  alter: { committedFirst: NONE, beforeDrops: NONE, blockers, statements: alterAttributes },
  comments,
  files: {
    statements: { CompositeTypeStmt: ({ typevar }) => ({ phase: "structure", creates: nameOfRelation(typevar) }) },
    objectTypes: { OBJECT_TYPE: "qualified" },
    isIgnored: IGNORED_BY_NAME,
  },
  export: { placement: inFolder("types"), statements: (type) => [createComposite(type)] },
};
