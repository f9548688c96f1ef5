import { z } from "zod";
import { found } from "../../lib/errors.ts";
import { names, WORKSPACE } from "../../names.ts";
import { type Account, findAccount } from "../../store/accounts.ts";
import { type Token as StoredToken, tokensOf } from "../../store/tokens.ts";
import { createToken, revokeToken } from "../../workspace/access/agent-tokens.ts";
import { requirePermission } from "../../workspace/access/caller.ts";
import { durationInput, Empty, flag, nameInput, nameOf, Timestamp } from "../protocol/fields.ts";
import { byName, type Call, operation } from "../protocol/operation.ts";

const YEAR_MS = 365 * 24 * 3_600_000;

const Token = z
  .object({
    name: z.string(),
    title: z.string(),
    type: z.enum(["API", "OAUTH"]),
    readOnly: z.boolean(),
    secret: z.string().optional().describe("Only in the reply of CreateToken."),
    createTime: Timestamp,
    expireTime: Timestamp,
    lastUseTime: Timestamp.optional().describe("To ten minutes."),
  })
  .meta({ id: "Token" });

const toToken = (
  { email }: Account,
  { id, title, kind, readOnly, createdAt, expiresAt, usedAt }: StoredToken,
): z.infer<typeof Token> => ({
  name: names.token.format({ email, token: id }),
  title,
  type: kind === "API" ? "API" : "OAUTH",
  readOnly,
  createTime: createdAt.toISOString(),
  expireTime: expiresAt.toISOString(),
  lastUseTime: usedAt?.toISOString(),
});

/** The account whose tokens `name` refers to. Any but the caller's own takes bb.users.update. */
async function tokenOwner({ store, caller }: Call, name: string | undefined): Promise<Account> {
  const email = name && names.user.within(name)?.email.toLowerCase();
  if (!name || !email || email === caller.account.email) return caller.account;
  requirePermission(caller, "bb.users.update", {}, name);
  return found(await findAccount(store, email), name);
}

export const TokenService = {
  CreateToken: operation({
    summary:
      "Makes a long-lived token with which an agent acts as the caller, at /mcp or on this API. Its secret is shown once.",
    input: z.object({
      token: z.object({
        title: z.string().min(1).max(100),
        readOnly: flag(),
        ttl: durationInput(1000, 10 * YEAR_MS)
          .optional()
          .describe("A year by default."),
      }),
    }),
    output: Token,
    permission: "signed-in",
    writes: true,
    closedToAgents: true,
    resource: () => WORKSPACE,
    async handler({ token: { ttl = YEAR_MS, ...fields } }, { store, caller: { account } }) {
      const { token, secret } = await createToken(store, account, { ...fields, kind: "API", lifetimeMs: ttl });
      return { ...toToken(account, token), secret };
    },
  }),

  ListTokens: operation({
    summary: "The tokens and OAuth grants of the caller's agents, or anybody's with bb.users.update.",
    input: z.object({ parent: nameOf(names.user).optional() }),
    output: z.object({ tokens: z.array(Token) }),
    permission: "signed-in",
    writes: false,
    resource: ({ parent }) => parent ?? WORKSPACE,
    async handler({ parent }, call) {
      const account = await tokenOwner(call, parent);
      return { tokens: (await tokensOf(call.store, account)).map((token) => toToken(account, token)) };
    },
  }),

  DeleteToken: operation({
    summary: "Ends a token or an OAuth grant at once.",
    input: nameInput(names.token),
    output: Empty,
    permission: "signed-in",
    writes: true,
    closedToAgents: true,
    resource: byName,
    async handler({ name }, call) {
      await revokeToken(call.store, await tokenOwner(call, name), Number(names.token.parse(name).token), name);
      return {};
    },
  }),
};
