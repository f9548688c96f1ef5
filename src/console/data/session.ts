import { createContext, use } from "react";
import type { OutputOf } from "../../api/client.ts";
import { present } from "../../lib/collections.ts";
import { hasCode } from "../../lib/errors.ts";
import type { Permission } from "../../workspace/access/roles.ts";
import { api, queryClient, SESSION_KEY } from "./api.ts";
import { clearStoredValues } from "./stored.ts";

export interface Session {
  user: OutputOf<"UserService/GetCurrentUser">;
  roles: OutputOf<"RoleService/ListRoles">["roles"];
}

export const SessionContext = createContext<Session | null>(null);
export const useSession = (): Session => present(use(SessionContext));

export async function loadSession(): Promise<Session | null> {
  try {
    const [user, { roles }] = await Promise.all([
      api("UserService/GetCurrentUser", {}),
      api("RoleService/ListRoles", {}),
    ]);
    return { user, roles };
  } catch (error) {
    if (hasCode(error, "unauthenticated")) return null;
    throw error;
  }
}

/** Whether a control is worth showing. Conditions are left to the server, which decides. */
export function useCan(): (permission: Permission, project?: string) => boolean {
  const { user, roles } = useSession();
  return (permission, project) =>
    user.roles.some(({ role, resource }) => {
      // A project role that is granted on the workspace applies in every project, but not to the workspace itself.
      const appliesFromWorkspace =
        resource === user.workspace && (project !== undefined || role.startsWith("roles/workspace"));
      if (resource !== project && !appliesFromWorkspace) return false;
      return roles.find(({ name }) => name === role)?.permissions.includes(permission);
    });
}

export function useRoleTitle(): (role: string) => string {
  const { roles } = useSession();
  return (role) => roles.find(({ name }) => name === role)?.title ?? role;
}

/** It also empties the cache, as what one person saw must not be shown to the next. */
export async function signIn(credentials: { email: string; password: string }): Promise<void> {
  await api("AuthService/Login", { ...credentials, web: true });
  queryClient.removeQueries({ predicate: ({ queryKey }) => queryKey[0] !== SESSION_KEY[0] });
}

export async function signOut(): Promise<void> {
  await api("AuthService/Logout", {});
  clearStoredValues();
  location.assign("/");
}
