import type { Context } from "../../context.ts";
import { sha256 } from "../../lib/bytes.ts";
import { RailyardError } from "../../lib/errors.ts";
import { type Account, findAccount } from "../../store/accounts.ts";
import { countLoginFailures, recordLoginFailure } from "../../store/login-failures.ts";
import { lockKey } from "../../store/store.ts";
import { verifyPassword } from "./passwords.ts";
import { issueToken } from "./signed-tokens.ts";

const WINDOW_MINUTES = 10;
// The tight limit is per address, so that one stranger cannot lock an account's owner out.
const MAX_FAILURES = { byBoth: 10, byEmail: 50, byAddress: 200 };

const isOverLimit = ({ byBoth, byEmail, byAddress }: typeof MAX_FAILURES): boolean =>
  byBoth >= MAX_FAILURES.byBoth || byEmail >= MAX_FAILURES.byEmail || byAddress >= MAX_FAILURES.byAddress;

export async function login(
  { store, platform }: Context,
  attempt: { email: string; password: string; address: string },
): Promise<{ account: Account; token: string }> {
  const source = { emailHash: await sha256(attempt.email.toLowerCase()), address: attempt.address };
  const account = await store.transaction(async (transaction) => {
    // Guesses sent all at once must count too.
    await lockKey(transaction, "login", source.emailHash);
    const failures = await countLoginFailures(transaction, source, WINDOW_MINUTES);
    if (isOverLimit(failures)) {
      throw new RailyardError("resource_exhausted", `Too many failed logins. Try again in ${WINDOW_MINUTES} minutes.`);
    }
    const known = await findAccount(transaction, attempt.email);
    const isRightPassword = await verifyPassword(attempt.password, known?.passwordHash);
    if (isRightPassword && !known?.deleted) return known;
    await recordLoginFailure(transaction, source, WINDOW_MINUTES);
    return undefined;
  });
  if (!account) throw new RailyardError("unauthenticated", "The email or the password is wrong.");
  return { account, token: await issueToken(platform.secret, account) };
}
