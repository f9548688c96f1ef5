import { computeAccessibleName, getRole } from "dom-accessibility-api";
import { ToolError } from "../../agents/toolkit/tool.ts";
import { shownValue } from "./controls.ts";

const CONTROLS = "a[href], button, input, select, textarea, summary, [contenteditable=true]";
const BLOCKS = "p, li, tr, dt, dd, pre, h1, h2, h3, div, section, article, header, footer, nav, aside, form";
const LANDMARKS = "nav, main, aside, section[aria-label], table, [role=dialog], [role=alert]";
const MAX_CHARACTERS = 16_000;
const MAX_OPTIONS = 30;

/** `data-agent=never` hides an element from the agent: its own window, a secret on display, a control for people only. */
const isOffLimits = (element: Element): boolean => element.closest("[data-agent=never], [inert]") !== null;

const isShown = (element: Element): boolean =>
  element.checkVisibility({ visibilityProperty: true }) || getComputedStyle(element).display === "contents";

const isScrollable = (element: Element): boolean =>
  element.scrollHeight > element.clientHeight + 4 && /auto|scroll/.test(getComputedStyle(element).overflowY);

export const accessibleName = (element: Element): string =>
  (element.matches(CONTROLS)
    ? computeAccessibleName(element)
    : (element.closest("[aria-label]")?.getAttribute("aria-label") ?? "")
  ).slice(0, 200);

function describe(element: Element): string {
  const role = element.matches("[type=password]") ? "password" : (getRole(element) ?? element.localName);
  const value = shownValue(element);
  const facts = [
    value !== undefined && `value=${JSON.stringify(value.slice(0, 2000))}`,
    element instanceof HTMLSelectElement &&
      `options=${JSON.stringify(Array.from(element.options, ({ text }) => text).slice(0, MAX_OPTIONS))}`,
    element instanceof HTMLAnchorElement && `href=${element.getAttribute("href")}`,
    element.matches(":disabled") && "disabled",
    element.matches("[aria-current]:not([aria-current=false])") && "current",
  ];
  return [role, JSON.stringify(accessibleName(element)), ...facts].filter(Boolean).join(" ");
}

function separatorAfter(element: Element): string {
  if (element.matches("td, th")) return " | ";
  if (element.matches(BLOCKS)) return "\n";
  return element.closest("pre") ? "" : " ";
}

const scrolledPercent = ({ scrollTop, scrollHeight, clientHeight }: Element): number =>
  Math.round((100 * scrollTop) / (scrollHeight - clientHeight));

/** A page as lines of text. With `refFor`, its controls and the parts that scroll get refs. */
export function outline(root: Element, refFor?: (element: Element) => string): string {
  let text = "";
  const refLabel = (element: Element): string => (refFor ? `[${refFor(element)}] ` : "");

  function visit(node: Node): void {
    if (node instanceof Text) text += node.parentElement?.closest("pre") ? node.data : node.data.replace(/\s+/g, " ");
    if (!(node instanceof Element)) return;
    if (node.matches("[data-agent=never], [inert], script, style") || !isShown(node)) return;
    if (node.matches(CONTROLS)) {
      text += ` ${refLabel(node)}${describe(node)}${node.closest("tr") ? "" : "\n"}`;
    } else if (node instanceof SVGElement) {
      if (node.hasAttribute("aria-label")) text += ` (${node.getAttribute("aria-label")}) `;
    } else {
      visitContainer(node);
    }
  }

  function visitContainer(element: Element): void {
    if (element.matches(BLOCKS)) text += "\n";
    if (element.matches(LANDMARKS))
      text += `\n<${getRole(element) ?? element.localName} ${element.getAttribute("aria-label") ?? ""}>\n`;
    if (isScrollable(element)) text += `\n${refLabel(element)}scrolls, now at ${scrolledPercent(element)}%\n`;
    if (element.matches("h1, h2, h3")) text += "# ";
    for (const child of element.childNodes) visit(child);
    text += separatorAfter(element);
  }

  visit(root);
  const lines = text
    .split("\n")
    .map((line) => line.replace(/ +/g, " ").trim())
    .filter(Boolean)
    .join("\n");
  return lines.length > MAX_CHARACTERS
    ? `${lines.slice(0, MAX_CHARACTERS).toWellFormed()}\n(The page goes on. Filter it, or use the API.)`
    : lines;
}

/** The refs of the latest snapshot. Numbers are never used twice, so an old ref cannot come to mean another element. */
export class Snapshots {
  #refs = new Map<string, { element: Element; name: string }>();
  #url = "";
  #lastRef: number;

  constructor(lastUsed: number) {
    this.#lastRef = lastUsed;
  }

  take(): string {
    this.#refs = new Map();
    this.#url = location.href;
    return outline(document.body, (element) => {
      const ref = `e${++this.#lastRef}`;
      this.#refs.set(ref, { element, name: accessibleName(element) });
      return ref;
    });
  }

  /** The element must still be what the snapshot said it was. */
  resolve(ref: string): HTMLElement {
    const { element, name } = this.#refs.get(ref) ?? {};
    const isSame =
      element?.isConnected &&
      this.#url === location.href &&
      accessibleName(element) === name &&
      !isOffLimits(element) &&
      isShown(element);
    if (isSame && element instanceof HTMLElement) return element;
    throw new ToolError(
      "STALE_REF",
      `${ref} is stale: it is not of the latest snapshot, or the page has changed since.`,
      'Look again with get_page_state and mode "dom", and use a ref from that.',
    );
  }
}
