import { hash } from "node:crypto";
import { expect, test } from "vitest";
import { checksum } from "../../src/sql/checksum.ts";

test("the checksum is SHA-256 of the text, as ledgers have stored it", () => {
  expect(checksum("\uFEFFabc\r\n")).toBe("ba7816bf8f01cfea414140de5dae2223b00361a396177a9cb410ff61f20015ad");
  expect(checksum("abc ")).not.toBe(checksum("abc"));
});

test.each([0, 1, 2, 3, 4])("a large file's checksum does not depend on where its pieces end: %i", (shift) => {
  const text = `${"x".repeat(shift)}${"😀\r\n;".repeat(200_000)}`;
  expect(checksum(`${text}\r\n\r`)).toBe(hash("sha256", text.replaceAll("\r\n", "\n")));
});
