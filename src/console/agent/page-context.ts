import type { AnyRouter } from "@tanstack/react-router";
import { ApiIndex } from "../../agents/toolkit/api-index.ts";
import type { OperationId, OutputOf } from "../../api/client.ts";
import type { ApiDocument } from "../../api/openapi-types.ts";
import { fromBase64 } from "../../lib/bytes.ts";
import { RailyardError } from "../../lib/errors.ts";
import { names } from "../../names.ts";
import { agentApi, compactAgentApi, queryClient } from "../data/api.ts";
import type { Parameters } from "../data/names.ts";
import type { Session } from "../data/session.ts";
import type { Entry, Setting } from "./conversation.ts";
import type { PageToolContext } from "./page-tools.ts";
import { systemPrompt } from "./prompt.ts";
import { Snapshots } from "./snapshot.ts";

const loadIndex = (): Promise<ApiIndex> =>
  queryClient.fetchQuery({
    queryKey: ["openapi"],
    queryFn: async () => new ApiIndex((await (await fetch("/openapi.json")).json()) as ApiDocument),
    staleTime: Number.POSITIVE_INFINITY,
  });

/** Nobody can agree to SQL that they see in base64. */
function readable(field: string, value: unknown): unknown {
  try {
    return typeof value === "string" && /^(content|statement)$/.test(field)
      ? new TextDecoder("utf-8", { fatal: true }).decode(fromBase64(value))
      : value;
  } catch {
    return value;
  }
}

function situationOf(router: AnyRouter, { user }: Session): object {
  const match = router.state.matches.at(-1);
  const { project, issue, instance, database: id, plan } = (match?.params ?? {}) as Parameters;
  const database =
    instance && id
      ? names.database.format({ instance, database: id })
      : document.querySelector<HTMLSelectElement>("select[aria-label=Database]")?.value;
  const owner = queryClient.getQueryData<OutputOf<"DatabaseService/GetDatabase">>([
    "DatabaseService/GetDatabase",
    { name: database },
  ])?.project;
  return {
    path: location.pathname + location.search,
    route: match?.fullPath,
    title: document.title,
    user: user.name,
    project: project ? `projects/${project}` : owner,
    database,
    plan: plan && `projects/${project}/plans/${plan}`,
    issue: issue && `projects/${project}/issues/${issue}`,
  };
}

const lastRefIn = (history: Entry[]): number =>
  history
    .flatMap(({ content = "" }) => Array.from(content.matchAll(/\[e(\d{1,9})\] /g), ([, number]) => Number(number)))
    .reduce((a, b) => Math.max(a, b), 0);

export const settingOn =
  (router: AnyRouter, session: Session, history: Entry[]): Setting =>
  async (confirm) => {
    const index = await loadIndex();
    const context: PageToolContext = {
      ...{ index, confirm, api: agentApi, origin: location.origin, snapshots: new Snapshots(lastRefIn(history)) },
      routes: Object.entries(
        router.routesByPath as Record<string, { options: { staticData?: { summary?: string } } }>,
      ).map(([pattern, { options }]) => ({
        pattern: pattern.replace(/\$(\w+)/g, "{$1}"),
        summary: options.staticData?.summary,
      })),
      situation: () => situationOf(router, session),
      isLoading: () => router.state.status === "pending",
      open(path) {
        const url = URL.parse(path, location.origin);
        const [last] = url?.origin === location.origin ? router.matchRoutes(url.pathname, {}).slice(1) : [];
        if (!url || !last || decodeURI(last.pathname).replace(/\/$/, "") !== decodeURI(url.pathname).replace(/\/$/, ""))
          return false;
        router.history.push(url.pathname + url.search);
        return true;
      },
      async invoke(id, body) {
        const operation = index.find(id);
        // The server would refuse it too, but the user is not to be asked first.
        if (operation?.["x-closed-to-agents"])
          throw new RailyardError("permission_denied", `${id} is closed to agents. Only the user can do it.`);
        const writes = operation?.["x-writes"] !== false;
        if (writes) await confirm({ title: `Call ${id}`, detail: JSON.stringify(body, readable, 2) });
        try {
          return await compactAgentApi(id as OperationId, body as never);
        } finally {
          if (writes) void queryClient.invalidateQueries();
        }
      },
    };
    const { name, roles } = session.user;
    const now = {
      path: location.pathname + location.search,
      title: document.title,
      user: name,
      roles: roles.map(({ role, resource }) => `${role} on ${resource}`),
    };
    return { context, prompt: systemPrompt(index, now) };
  };
