import { fromBase64 } from "../../lib/bytes.ts";

export function download(fileName: string, base64: string, type: string): void {
  const href = URL.createObjectURL(new Blob([fromBase64(base64)], { type }));
  Object.assign(document.createElement("a"), { href, download: fileName }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
}
