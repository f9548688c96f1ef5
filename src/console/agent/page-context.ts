import type { AnyRouter } from "@tanstack/react-router";
import { ApiIndex } from "../../agents/toolkit/api-index.ts";
import type { OperationId, OutputOf } from "../../api/client.ts";
import type { ApiDocument } from "../../api/openapi-types.ts";
import { fromBase64 } from "../../lib/bytes.ts";
import { RailyardError } from "../../lib/errors.ts";
import { names } from "../../names.ts";
import { agentApi, compactAgentApi, queryClient } from "../data/api.ts";
import type { RouteParams } from "../data/route.ts";
import type { Session } from "../data/session.ts";
import type { HistoryEntry, LoadPageContext } from "./conversation.ts";
import type { PageToolContext } from "./page-tools.ts";
import { systemPrompt } from "./prompt.ts";
import { Snapshots } from "./snapshot.ts";

const loadIndex = (): Promise<ApiIndex> =>
  queryClient.fetchQuery({
    queryKey: ["openapi"],
    queryFn: async () => new ApiIndex((await (await fetch("/openapi.json")).json()) as ApiDocument),
    staleTime: Number.POSITIVE_INFINITY,
  });

/** A replacer for JSON.stringify. Nobody can agree to SQL that they see in base64. */
function withDecodedSql(field: string, value: unknown): unknown {
  if (typeof value !== "string" || (field !== "content" && field !== "statement")) return value;
  try {
    return new TextDecoder("utf-8", { fatal: true }).decode(fromBase64(value));
  } catch {
    return value;
  }
}

function describePage(router: AnyRouter, { user }: Session): object {
  const match = router.state.matches.at(-1);
  const { project, issue, instance, database: id, plan } = (match?.params ?? {}) as RouteParams;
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

/** The highest ref that an earlier snapshot gave out. */
const lastRefIn = (history: HistoryEntry[]): number =>
  history
    .flatMap(({ content = "" }) => Array.from(content.matchAll(/\[e(\d{1,9})\] /g), ([, number]) => Number(number)))
    .reduce((a, b) => Math.max(a, b), 0);

function listRoutes(router: AnyRouter): PageToolContext["routes"] {
  const routes = router.routesByPath as Record<string, { options: { staticData?: { summary?: string } } }>;
  return Object.entries(routes).map(([pattern, { options }]) => ({
    pattern: pattern.replace(/\$(\w+)/g, "{$1}"),
    summary: options.staticData?.summary,
  }));
}

const normalizePath = (path: string): string => decodeURI(path).replace(/\/$/, "");

/** False if no page is at that path. */
function openPage(router: AnyRouter, path: string): boolean {
  const url = URL.parse(path, location.origin);
  if (url?.origin !== location.origin) return false;
  // The first match is the root route. The router also matches a page whose path is only a prefix.
  const [, page] = router.matchRoutes(url.pathname, {});
  if (!page || normalizePath(page.pathname) !== normalizePath(url.pathname)) return false;
  router.history.push(url.pathname + url.search);
  return true;
}

/** Calls an operation for the agent. One that writes waits for the user's consent. */
async function invokeWithConsent(
  { index, confirm }: Pick<PageToolContext, "index" | "confirm">,
  id: string,
  body: unknown,
): Promise<unknown> {
  const operation = index.find(id);
  // The server would refuse it too, but the user should not be asked to allow a call that cannot succeed.
  if (operation?.["x-closed-to-agents"])
    throw new RailyardError("permission_denied", `${id} is closed to agents. Only the user can do it.`);
  const writes = operation?.["x-writes"] !== false;
  if (writes) await confirm({ title: `Call ${id}`, detail: JSON.stringify(body, withDecodedSql, 2) });
  try {
    return await compactAgentApi(id as OperationId, body as never);
  } finally {
    if (writes) void queryClient.invalidateQueries();
  }
}

export const pageContextLoader =
  (router: AnyRouter, session: Session, history: HistoryEntry[]): LoadPageContext =>
  async (confirm) => {
    const index = await loadIndex();
    const context: PageToolContext = {
      index,
      confirm,
      api: agentApi,
      origin: location.origin,
      snapshots: new Snapshots(lastRefIn(history)),
      routes: listRoutes(router),
      describePage: () => describePage(router, session),
      isLoading: () => router.state.status === "pending",
      open: (path) => openPage(router, path),
      invoke: (id, body) => invokeWithConsent({ index, confirm }, id, body),
    };
    const { name, roles } = session.user;
    const prompt = systemPrompt(index, {
      path: location.pathname + location.search,
      title: document.title,
      user: name,
      roles: roles.map(({ role, resource }) => `${role} on ${resource}`),
    });
    return { context, prompt };
  };
