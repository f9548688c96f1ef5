import { type KeyboardEvent, type PointerEvent, useSyncExternalStore } from "react";
import { useStored } from "../data/stored.ts";

interface Box {
  left: number;
  top: number;
  width: number;
  height: number;
}

const [LEAST_WIDTH, LEAST_HEIGHT, STEP] = [320, 280, 24];
const ARROWS: Record<string, [number, number]> = {
  ArrowLeft: [-STEP, 0],
  ArrowRight: [STEP, 0],
  ArrowUp: [0, -STEP],
  ArrowDown: [0, STEP],
};

const clamp = (value: number, least: number, most: number): number =>
  Math.max(Math.min(least, most), Math.min(Number(value) || 0, most));

/** It stays whole on the screen, whatever that has become since it was stored. */
function fitted(box: Box): Box {
  const [width, height] = [clamp(box.width, LEAST_WIDTH, innerWidth), clamp(box.height, LEAST_HEIGHT, innerHeight)];
  return { width, height, left: clamp(box.left, 0, innerWidth - width), top: clamp(box.top, 0, innerHeight - height) };
}

function onResize(listener: () => void): () => void {
  addEventListener("resize", listener);
  return () => removeEventListener("resize", listener);
}

type Handle = { onPointerDown(event: PointerEvent<HTMLElement>): void; onKeyDown(event: KeyboardEvent): void };

/** A window's place, and the handlers of the two handles that move and resize it, by pointer or by arrow keys. */
export function useFrame(user: string): { box: Box; move: Handle; resize: Handle } {
  useSyncExternalStore(onResize, () => `${innerWidth} ${innerHeight}`);
  const [kept, keep] = useStored(user, "agent.box", {
    left: innerWidth - 440,
    top: innerHeight - 600,
    width: 420,
    height: 580,
  });
  const box = fitted(kept);

  const handle = (shift: (x: number, y: number) => Partial<Box>): Handle => ({
    onPointerDown({ currentTarget: element, pointerId, clientX, clientY }) {
      element.setPointerCapture(pointerId);
      element.onpointermove = (event) =>
        keep(fitted({ ...box, ...shift(event.clientX - clientX, event.clientY - clientY) }));
      element.addEventListener("lostpointercapture", () => Object.assign(element, { onpointermove: null }), {
        once: true,
      });
    },
    onKeyDown(event) {
      const step = ARROWS[event.key];
      if (!step) return;
      event.preventDefault();
      keep(fitted({ ...box, ...shift(...step) }));
    },
  });
  return {
    box,
    move: handle((x, y) => ({ left: box.left + x, top: box.top + y })),
    resize: handle((x, y) => ({ width: box.width + x, height: box.height + y })),
  };
}
