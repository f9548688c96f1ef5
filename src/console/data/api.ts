import { QueryCache, QueryClient } from "@tanstack/react-query";
import { type Client, createClient, PAGE_AGENT_HEADER } from "../../api/client.ts";
import { hasCode } from "../../lib/errors.ts";

const url = location.origin;
const asAgent = { url, headers: { [PAGE_AGENT_HEADER]: "1" } };
const [personal, agentic] = [createClient({ url }), createClient(asAgent)];

export const agentApi = agentic;
export const compactAgentApi = createClient({ ...asAgent, compact: true });

let agentIsActing = false;

/** What the page sends while the agent works it is the agent's call, so the server's limits on agents hold for clicks too. */
export async function onAgentsBehalf<T>(work: () => Promise<T>): Promise<T> {
  agentIsActing = true;
  try {
    return await work();
  } finally {
    agentIsActing = false;
  }
}

export const api: Client = (id, input, signal) => (agentIsActing ? agentic : personal)(id, input, signal);

export const SESSION_KEY = ["session"];

export const queryClient: QueryClient = new QueryClient({
  defaultOptions: {
    queries: { staleTime: 5000, retry: (failures, error) => failures < 2 && hasCode(error, "unavailable") },
  },
  queryCache: new QueryCache({ onError: noticeSignOut }),
});

export function noticeSignOut(error: unknown): void {
  if (hasCode(error, "unauthenticated")) queryClient.setQueryData(SESSION_KEY, null);
}
