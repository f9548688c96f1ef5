import type { Composite } from "../../../postgres/catalog/kinds/composite.ts";
import type { Domain } from "../../../postgres/catalog/kinds/domain.ts";
import type { Enum } from "../../../postgres/catalog/kinds/enum.ts";
import type { Range } from "../../../postgres/catalog/kinds/range.ts";
import type { KindModule } from "../model/kind-module.ts";
import {
  BY_KEY,
  COPIED_EXACTLY,
  DROP_LOSING_NOTHING,
  NEVER,
  NONE,
  ownedAndGrantedAs,
  RANK,
  USUAL_DROP_ORDER,
} from "../model/usual-steps.ts";

type SharedStep = "designation" | "rank" | "drop" | "settings" | "access" | "scratch";

/** The steps that are the same for every kind of type. */
export const TYPE_STEPS: Pick<KindModule<Composite | Domain | Enum | Range>, SharedStep> = {
  designation: BY_KEY,
  rank: () => RANK.types,
  drop: {
    statements: DROP_LOSING_NOTHING,
    order: USUAL_DROP_ORDER,
    canBeSetAside: true,
    survivesRetype: NEVER,
    sparedFor: "unmodelled objects",
  },
  settings: NONE,
  access: ownedAndGrantedAs(BY_KEY),
  scratch: COPIED_EXACTLY,
};
