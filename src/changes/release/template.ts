import { invalid } from "../../lib/errors.ts";
import { quoted } from "../../lib/words.ts";

export const DEFAULT_TEMPLATE = "release_{date}-RC{iteration}";
export const DEFAULT_TIMEZONE = "UTC";

const ITERATION = "{iteration}";
const TIME_VARIABLES = ["date", "time", "timestamp"];
const MAX_TRAIN_LENGTH = 100;

/** Renders the part of a template before `{iteration}`. */
export function renderTrain(template: string, timezone: string, now: Date): string {
  const refuse = (why: string): Error => invalid(`The release ID template ${quoted(template)} ${why}`);
  const variables = Array.from(template.matchAll(/\{([^{}]*)\}/g), ([, name = ""]) => name);
  const unknown = variables.find((name) => name !== "iteration" && !TIME_VARIABLES.includes(name));
  if (unknown !== undefined) {
    throw refuse(`has the unknown variable {${unknown}}. Use {date}, {time}, {timestamp} and {iteration}.`);
  }
  const prefix = template.slice(0, -ITERATION.length);
  if (!template.endsWith(ITERATION) || prefix.includes(ITERATION)) {
    throw refuse(`must end in {iteration}, and have it only there, as in ${DEFAULT_TEMPLATE}.`);
  }
  if (variables.length === 1) throw refuse("needs a time variable. Add {date}, {time} or {timestamp}.");

  const { date, time } = clockIn(timezone, now);
  const train = prefix
    .replaceAll("{date}", date)
    .replaceAll("{time}", time)
    .replaceAll("{timestamp}", `${date}_${time}`);
  checkTrain(train, `The release ID template ${quoted(template)}`);
  return train;
}

export function checkTrain(train: string, subject = `The train ${quoted(train)}`): void {
  const forbidden = /[^A-Za-z0-9._-]/u.exec(train)?.[0];
  if (forbidden !== undefined) {
    throw invalid(
      `${subject} has the character ${quoted(forbidden)}, which cannot be in a resource name. Use letters, digits, ".", "_" and "-".`,
    );
  }
  if (train.length > MAX_TRAIN_LENGTH) throw invalid(`${subject} is over ${MAX_TRAIN_LENGTH} characters. Shorten it.`);
}

export const releaseId = (train: string, iteration: number): string => train + String(iteration).padStart(2, "0");

function clockIn(timeZone: string, now: Date): { date: string; time: string } {
  let format: Intl.DateTimeFormat;
  try {
    // Newer runtimes also take offsets such as +02:00, which are not zones.
    if (!/^[A-Za-z]/.test(timeZone)) throw new RangeError(timeZone);
    format = new Intl.DateTimeFormat("en-US", {
      timeZone,
      year: "numeric",
      month: "2-digit",
      day: "2-digit",
      hour: "2-digit",
      minute: "2-digit",
      hourCycle: "h23",
    });
  } catch {
    throw invalid(`The time zone ${quoted(timeZone)} is unknown. Use an IANA name such as UTC or Europe/Berlin.`);
  }
  const parts = format.formatToParts(now);
  const join = (...types: string[]): string =>
    types.map((type) => parts.find((part) => part.type === type)?.value).join("");
  return { date: join("year", "month", "day"), time: join("hour", "minute") };
}
