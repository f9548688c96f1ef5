import { expect, onTestFinished, test, vi } from "vitest";
import { Pool } from "../../src/lib/pool.ts";

function poolOfTwo() {
  vi.useFakeTimers();
  onTestFinished(() => vi.useRealTimers());
  const items = [];
  const pool = new Pool({
    ...{ size: 2, patienceMs: 100, idleMs: 1000 },
    open: async () => items[items.push({ isOpen: true }) - 1],
    isUsable: ({ isOpen }) => isOpen,
    close: (item) => Object.assign(item, { isOpen: false }),
  });
  return { pool, items };
}

test("many takers share a few, and none is kept while nothing happens", async () => {
  const { pool, items } = poolOfTwo();
  await Promise.all(Array.from({ length: 50 }, async () => pool.giveBack(await pool.take())));
  expect(items).toEqual([{ isOpen: true }, { isOpen: true }]);
  await vi.advanceTimersByTimeAsync(1000);
  expect(items).toEqual([{ isOpen: false }, { isOpen: false }]);
});

test("a taker does not wait for ever on those who wait for it", async () => {
  const { pool, items } = poolOfTwo();
  const takers = Promise.all([1, 2, 3, 4].map(() => pool.take()));
  await vi.advanceTimersByTimeAsync(200);
  expect([new Set(await takers).size, items.length]).toEqual([4, 4]);
});

test("one that broke while it was kept is not lent", async () => {
  const { pool } = poolOfTwo();
  const first = await pool.take();
  pool.giveBack(first);
  first.isOpen = false;
  expect(await pool.take()).toEqual({ isOpen: true });
});
