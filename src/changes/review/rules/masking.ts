import { listed } from "../../../lib/words.ts";
import { qualifiedColumnName } from "../../../reads/masking/columns.ts";
import type { StatementRules } from "./rule-input.ts";

export const maskingRules: StatementRules = ({ observation: seen, target }) => {
  const leaks = seen.copies.flatMap(({ to, from }) => {
    const masked = target.isMasked(to) ? [] : [...new Set(from.filter(target.isMasked).map(qualifiedColumnName))];
    return masked.length > 0 ? `${listed(masked)} into ${qualifiedColumnName(to)}` : [];
  });
  if (leaks.length === 0) return [];
  const message = `copies the masked ${listed([...new Set(leaks)])}, which is not masked; mask it before it is filled, or leave the value out`;
  return [{ rule: "MASKED_COPY", message }];
};
