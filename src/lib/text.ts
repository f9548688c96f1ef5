/** A long text in pieces of about `length`, none of which parts a surrogate pair or a CRLF. */
export function* piecesOf(text: string, length: number): Generator<string> {
  for (let at = 0; at < text.length; ) {
    const end = at + length + Number(/^(\r\n|[\uD800-\uDBFF])/.test(text.slice(at + length - 1, at + length + 1)));
    yield text.slice(at, end);
    at = end;
  }
}
