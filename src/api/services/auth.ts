import { z } from "zod";
import { login } from "../../access/login.ts";
import { userName, WORKSPACE } from "../../names.ts";
import { anonymousOperation } from "../operation.ts";
import { secret } from "../wire/fields.ts";
import { toUser, User } from "./user.ts";

export const AuthService = {
  Login: anonymousOperation({
    summary: "Exchanges an email and a password, or a service account's key, for a bearer token.",
    // People do type their password into the email field.
    input: z.object({ email: secret(254), password: secret() }),
    output: z.object({ token: z.string(), user: User }),
    writes: true,
    closedToAgents: true,
    resource: ({ email }) => (/^\S+@\S+\.\S+$/.test(email) ? userName(email.toLowerCase()) : WORKSPACE),
    async handler(credentials, call) {
      const { account, token } = await login(call, { ...credentials, address: call.address });
      return { token, user: toUser(account) };
    },
  }),
};
