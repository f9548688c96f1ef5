const PATIENCE_MS = 5 * 60_000;

let lastInput = Date.now();
for (const event of ["pointermove", "keydown", "focus"])
  addEventListener(
    event,
    () => {
      lastInput = Date.now();
    },
    { capture: true, passive: true },
  );

/** A forgotten tab must not keep the metadata database from sleeping. */
export const isAttended = (): boolean => !document.hidden && Date.now() - lastInput < PATIENCE_MS;
