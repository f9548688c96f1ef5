import { conditionLanguage } from "../../lib/cel.ts";
import { databaseName, projectName, WORKSPACE } from "../../names.ts";
import type { Database } from "../../store/databases.ts";
import { type DocumentName, readDocuments } from "../../store/documents.ts";
import type { Store } from "../../store/store.ts";
import { BUILT_IN_TYPES, type SemanticType } from "./algorithms.ts";
import type { ColumnSetting } from "./columns.ts";

interface Conditional {
  /** With none, it always holds. */
  condition?: { expression: string };
}

export interface MaskingRule extends Conditional {
  id: string;
  semanticType: string;
}

export interface Exemption extends Conditional {
  members: string[];
}

export interface QueryDataPolicy {
  maximumResultRows: number;
  disableExport: boolean;
  allowAdminDataSource: boolean;
}

/** Only the field for the policy's type is set. */
export interface PolicyBody {
  maskingRulePolicy?: { rules: MaskingRule[] };
  maskingExemptionPolicy?: { exemptions: Exemption[] };
  queryDataPolicy?: QueryDataPolicy;
}

export const SEMANTIC_TYPES: DocumentName<SemanticType[]> = "settings/SEMANTIC_TYPES";
export const policyName = (parent: string, type: string): DocumentName<PolicyBody> =>
  `${parent}/policies/${type.toLowerCase()}`;
export const columnSettingsName = (database: Pick<Database, "instanceId" | "name">): DocumentName<ColumnSetting[]> =>
  `${databaseName(database)}/catalog`;

export const maskingConditions = conditionLanguage({
  request: { time: "google.protobuf.Timestamp" },
  resource: {
    environment_id: "string",
    project_id: "string",
    instance_id: "string",
    database_name: "string",
    schema_name: "string",
    table_name: "string",
    column_name: "string",
  },
});

/** A database, as those conditions see it. */
export const maskingFacts = (database: Database): Record<string, string> => ({
  environment_id: database.effectiveEnvironmentId ?? "",
  project_id: database.projectId,
  instance_id: database.instanceId,
  database_name: database.name,
});

/** All that governs the reading of one database, apart from roles. */
export interface ReadPolicy {
  types: SemanticType[];
  columns: ColumnSetting[];
  rules: MaskingRule[];
  exemptions: Exemption[];
  /** The workspace's and the project's. The stricter counts. */
  limits: QueryDataPolicy[];
}

export const withBuiltInTypes = (own: SemanticType[] = []): SemanticType[] => [...BUILT_IN_TYPES, ...own];

export async function loadReadPolicy(store: Store, database: Database): Promise<ReadPolicy> {
  const project = projectName(database.projectId);
  const rules = policyName(WORKSPACE, "masking_rule");
  const exemptions = policyName(project, "masking_exemption");
  const limits = [WORKSPACE, project].map((parent) => policyName(parent, "data_query"));
  const columns = columnSettingsName(database);
  const get = await readDocuments(store, [SEMANTIC_TYPES, columns, rules, exemptions, ...limits]);
  return {
    types: withBuiltInTypes(get(SEMANTIC_TYPES)),
    columns: get(columns) ?? [],
    rules: get(rules)?.maskingRulePolicy?.rules ?? [],
    exemptions: get(exemptions)?.maskingExemptionPolicy?.exemptions ?? [],
    limits: limits.map((name) => get(name)?.queryDataPolicy).filter((policy) => policy !== undefined),
  };
}
