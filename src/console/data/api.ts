import { QueryCache, QueryClient } from "@tanstack/react-query";
import { type Client, createClient, PAGE_AGENT_HEADER } from "../../api/client.ts";
import { hasCode } from "../../lib/errors.ts";

const url = location.origin;
const asAgent = { url, headers: { [PAGE_AGENT_HEADER]: "1" } };
const userApi = createClient({ url });

export const agentApi = createClient(asAgent);
export const compactAgentApi = createClient({ ...asAgent, compact: true });

let agentIsActing = false;

/** While `work` runs, the page's calls are marked as the agent's, so the server's limits apply to its clicks too. */
export async function onAgentsBehalf<T>(work: () => Promise<T>): Promise<T> {
  agentIsActing = true;
  try {
    return await work();
  } finally {
    agentIsActing = false;
  }
}

export const api: Client = (id, input, signal) => (agentIsActing ? agentApi : userApi)(id, input, signal);

export const SESSION_KEY = ["session"];

export const queryClient: QueryClient = new QueryClient({
  defaultOptions: {
    queries: { staleTime: 5000, retry: (failures, error) => failures < 2 && hasCode(error, "unavailable") },
  },
  queryCache: new QueryCache({ onError: signOutIfUnauthenticated }),
});

export function signOutIfUnauthenticated(error: unknown): void {
  if (hasCode(error, "unauthenticated")) queryClient.setQueryData(SESSION_KEY, null);
}
