import type { Platform } from "../../context.ts";
import { invalid, notReady } from "../../lib/errors.ts";
import { quoted } from "../../lib/words.ts";
import type { Endpoint } from "../../postgres/connection.ts";
import type { HostedDatabase } from "../../store/databases.ts";
import { adminSource, endpointOf } from "../../workspace/inventory/data-sources.ts";
import type { ReadPolicy } from "../masking/policy.ts";

/** Queries use the READ_ONLY data source if there is one. They may then name the ADMIN one only if the policy allows it. */
export function endpointForReading(
  platform: Platform,
  { instance, name }: HostedDatabase,
  { limits }: ReadPolicy,
  dataSourceId: string,
): Promise<Endpoint> {
  const readOnly = instance.dataSources.filter(({ type }) => type === "READ_ONLY");
  const choices = readOnly.map(({ id }) => id).join(", ");
  if (!dataSourceId && readOnly.length > 1) {
    throw notReady(`The instance has several READ_ONLY data sources. Set dataSourceId to one of ${choices}.`);
  }
  const source = dataSourceId
    ? instance.dataSources.find(({ id }) => id === dataSourceId)
    : (readOnly[0] ?? adminSource(instance));
  if (!source) throw invalid(`dataSourceId: the instance has no data source ${quoted(dataSourceId)}. Leave it out.`);

  const allowsAdmin = limits.length > 0 && limits.every(({ allowAdminDataSource }) => allowAdminDataSource);
  if (source.type === "ADMIN" && readOnly.length > 0 && !allowsAdmin) {
    throw notReady(
      `Queries may not use the ADMIN data source. Use ${choices}, or set allowAdminDataSource in the data_query policy.`,
    );
  }
  return endpointOf(platform, instance.id, source, name);
}
