import { listed } from "../../../lib/words.ts";
import { qualifiedColumnName } from "../../../reads/masking/columns.ts";
import type { StatementRules } from "./rule-input.ts";

export const maskingRules: StatementRules = ({ observation, target }) => {
  const leaks = new Set<string>();
  for (const { to, from } of observation.copies) {
    if (target.isMasked(to)) continue;
    const maskedSources = new Set(from.filter(target.isMasked).map(qualifiedColumnName));
    if (maskedSources.size > 0) leaks.add(`${listed([...maskedSources])} into ${qualifiedColumnName(to)}`);
  }
  if (leaks.size === 0) return [];
  const message = `copies the masked ${listed([...leaks])}, which is not masked; mask it before it is filled, or leave the value out`;
  return [{ rule: "MASKED_COPY", message }];
};
