/** A long text in pieces of about `length`, none of which splits a surrogate pair or a CRLF. */
export function* piecesOf(text: string, length: number): Generator<string> {
  for (let at = 0; at < text.length; ) {
    let end = at + length;
    const splitsPair = /^(\r\n|[\uD800-\uDBFF])/.test(text.slice(end - 1, end + 1));
    if (splitsPair) end++;
    yield text.slice(at, end);
    at = end;
  }
}
