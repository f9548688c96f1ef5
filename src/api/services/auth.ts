import { z } from "zod";
import { invalid } from "../../lib/errors.ts";
import { userName, WORKSPACE } from "../../names.ts";
import { login } from "../../workspace/access/login.ts";
import { Empty, flag, secret } from "../protocol/fields.ts";
import { anonymousOperation } from "../protocol/operation.ts";
import { toUser, User } from "./user.ts";

export const AuthService = {
  Login: anonymousOperation({
    summary: "Exchanges an email and a password, or a service account's key, for a bearer token.",
    // The email stays out of the audit log too, as people type their password into that field by mistake.
    input: z.object({
      email: secret(254),
      password: secret(),
      web: flag().describe("Put the token into an HttpOnly cookie, and not the reply."),
    }),
    output: z.object({ token: z.string(), user: User }),
    writes: true,
    closedToAgents: true,
    resource: ({ email }) => (/^\S+@\S+\.\S+$/.test(email) ? userName(email.toLowerCase()) : WORKSPACE),
    async handler(credentials, call) {
      const { account, token } = await login(call, { ...credentials, address: call.address });
      if (!credentials.web) return { token, user: toUser(account) };
      if (account.kind !== "user") throw invalid("web: the console is for people. Leave it out for a service account.");
      call.setSession?.(token);
      return { token: "", user: toUser(account) };
    },
  }),

  Logout: anonymousOperation({
    summary: "Removes the browser's session cookie.",
    input: Empty,
    output: Empty,
    writes: false,
    closedToAgents: true,
    resource: () => WORKSPACE,
    handler(_, call) {
      call.setSession?.(undefined);
      return {};
    },
  }),
};
