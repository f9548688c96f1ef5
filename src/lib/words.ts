/** Without `toLocaleString`, whose first call loads ICU's data and takes longer than most commands' own work. */
const withThousandsSeparators = (amount: number): string => amount.toFixed(0).replace(/\B(?=(\d{3})+$)/g, ",");

export const count = (amount: number, noun: string, plural = `${noun}s`): string =>
  `${withThousandsSeparators(amount)} ${amount === 1 ? noun : plural}`;

/** "a, b, c and 4 more" */
export function listed(items: readonly string[], maxShown = 5): string {
  const shown = items.slice(0, maxShown).join(", ");
  return items.length > maxShown ? `${shown} and ${items.length - maxShown} more` : shown;
}

/** A user's value, fit to stand inside a message. */
export const quoted = (value: string): string => JSON.stringify(value.length > 120 ? `${value.slice(0, 120)}…` : value);
