import { type KeyboardEvent, type PointerEvent, useSyncExternalStore } from "react";
import { useStored } from "../data/stored.ts";

interface Box {
  left: number;
  top: number;
  width: number;
  height: number;
}

const MIN_WIDTH = 320;
const MIN_HEIGHT = 280;
const STEP = 24;
const ARROWS: Record<string, [number, number]> = {
  ArrowLeft: [-STEP, 0],
  ArrowRight: [STEP, 0],
  ArrowUp: [0, -STEP],
  ArrowDown: [0, STEP],
};

const clamp = (value: number, min: number, max: number): number =>
  Math.max(Math.min(min, max), Math.min(Number(value) || 0, max));

/** The browser's window may have shrunk since the box was stored. */
function fitToScreen(box: Box): Box {
  const width = clamp(box.width, MIN_WIDTH, innerWidth);
  const height = clamp(box.height, MIN_HEIGHT, innerHeight);
  return { width, height, left: clamp(box.left, 0, innerWidth - width), top: clamp(box.top, 0, innerHeight - height) };
}

function onResize(listener: () => void): () => void {
  addEventListener("resize", listener);
  return () => removeEventListener("resize", listener);
}

type Handle = { onPointerDown(event: PointerEvent<HTMLElement>): void; onKeyDown(event: KeyboardEvent): void };

/** A window's place, and the handlers of the two handles that move and resize it, by pointer or by arrow keys. */
export function useWindowBox(user: string): { box: Box; move: Handle; resize: Handle } {
  useSyncExternalStore(onResize, () => `${innerWidth} ${innerHeight}`);
  const [storedBox, storeBox] = useStored(user, "agent.box", {
    left: innerWidth - 440,
    top: innerHeight - 600,
    width: 420,
    height: 580,
  });
  const box = fitToScreen(storedBox);

  const handle = (shift: (x: number, y: number) => Partial<Box>): Handle => ({
    onPointerDown({ currentTarget: element, pointerId, clientX, clientY }) {
      element.setPointerCapture(pointerId);
      element.onpointermove = (event) =>
        storeBox(fitToScreen({ ...box, ...shift(event.clientX - clientX, event.clientY - clientY) }));
      element.addEventListener("lostpointercapture", () => Object.assign(element, { onpointermove: null }), {
        once: true,
      });
    },
    onKeyDown(event) {
      const step = ARROWS[event.key];
      if (!step) return;
      event.preventDefault();
      storeBox(fitToScreen({ ...box, ...shift(...step) }));
    },
  });
  return {
    box,
    move: handle((x, y) => ({ left: box.left + x, top: box.top + y })),
    resize: handle((x, y) => ({ width: box.width + x, height: box.height + y })),
  };
}
