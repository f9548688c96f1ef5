const IDLE_AFTER_MS = 5 * 60_000;

let lastInputAt = Date.now();

function recordInput(): void {
  lastInputAt = Date.now();
}

for (const event of ["pointermove", "keydown", "focus"])
  addEventListener(event, recordInput, { capture: true, passive: true });

/** Polling stops when this is false, so that a forgotten tab lets the metadata database sleep. */
export const isUserActive = (): boolean => !document.hidden && Date.now() - lastInputAt < IDLE_AFTER_MS;
