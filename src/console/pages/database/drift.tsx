import { CircleCheck } from "lucide-react";
import type { ReactNode } from "react";
import { count } from "../../../lib/words.ts";
import { useCall, useList } from "../../data/hooks.ts";
import { idOf } from "../../data/names.ts";
import type { Database } from "../../data/resources.ts";
import { Button } from "../../ui/button.tsx";
import { Code } from "../../ui/code.tsx";
import { Banner, Empty, Loaded } from "../../ui/states.tsx";
import { NoRollout } from "./no-rollout.tsx";

export function Drift({ database: { name } }: { database: Database }): ReactNode {
  const latest = useList("ChangelogService/ListChangelogs", { parent: name }, (page) => page.changelogs, {
    pageSize: 1,
  });
  const hasChangelog = latest.data && latest.data.length > 0;
  const drift = useCall("DatabaseService/GetDatabaseDrift", hasChangelog && { name }, { staleTime: 60_000 });
  if (latest.data?.length === 0) return <NoRollout />;
  const refresh = (
    <Button agent="free" busy={drift.isFetching} onClick={() => drift.refetch()}>
      Look again
    </Button>
  );
  return (
    <Loaded from={latest.error ? { ...latest, data: undefined } : drift}>
      {({ diff, statements }) =>
        statements.length === 0 ? (
          <Empty icon={CircleCheck} title="No drift">
            <p>{`${idOf(name)} is as its last rollout left it.`}</p>
            {refresh}
          </Empty>
        ) : (
          <div className="stack scrolls">
            <Banner tone="warning" actions={refresh}>
              {`Since its last rollout, the schema has changed by ${count(statements.length, "statement")}.`}
            </Banner>
            <Code text={diff} />
          </div>
        )
      }
    </Loaded>
  );
}
