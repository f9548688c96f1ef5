import * as fc from "fast-check";
import { loadModule, parseSync } from "libpg-query";
import { beforeAll, expect, test } from "vitest";
import { split } from "../../src/sql/split.ts";

beforeAll(() => loadModule());

const texts = (sql) =>
  Array.from(split(sql), (piece) => (piece.kind === "problem" ? piece.message : sql.slice(piece.start, piece.end)));

const tricky = fc
  .array(
    fc.constantFrom(
      ";",
      "'",
      '"',
      "\\",
      "$$",
      "$a$",
      "$",
      "--",
      "/*",
      "*/",
      "(",
      ")",
      "\n",
      "\r\n",
      " ",
      "é",
      "😀",
      "end",
      "begin atomic",
      "\\.",
    ),
    { maxLength: 6 },
  )
  .map((parts) => parts.join(""));
const inComment = tricky.map((text) => text.replace(/[*/]/g, " "));
const gap = fc.oneof(
  { weight: 4, arbitrary: fc.constantFrom(" ", "\n", "\r\n", "\t", "\f") },
  tricky.map((text) => ` --${text.replace(/[\r\n]/g, " ")}\n`),
  fc.tuple(inComment, inComment).map(([outer, inner]) => `/*${outer}/*${inner}*/ */`),
);
const escaped = tricky.map((text) => text.replace(/['\\]/g, "\\$&"));
const literal = fc.oneof(
  tricky.map((text) => `'${text.replaceAll("'", "''")}'`),
  escaped.map((text) => `E'${text}'`),
  fc.tuple(escaped, escaped).map(([a, b]) => `e'${a}''' \n '${b}'`),
  tricky.map((text) => `$tag1$${text}$tag1$`),
  tricky.map((text) => `$$${text.replaceAll("$", "")}$$`),
  tricky.map((text) => `date'${text.replaceAll("'", "''")}'`),
  fc.constantFrom("U&'d\\0061t;'", "B'01'", "$1", "1.5e3", "1 -/**/- 2", "2*/*;*/3"),
);
const name = fc.oneof(
  fc.constantFrom("a$b$", "weekend", "atomic", "begin", "é$$", "stdin", "e"),
  tricky.map((text) => `"x${text.replaceAll('"', '""')}"`),
);
const words = (...parts) =>
  fc
    .tuple(...parts.map((part) => (typeof part === "string" ? fc.constant(part.split(" ")) : part)))
    .map((all) => all.flat());
const simple = fc.oneof(
  words("SELECT", literal, "AS", name),
  words("SELECT CASE WHEN", name, "THEN", literal, "END AS end"),
  words("SELECT begin atomic FROM", name),
  words("INSERT INTO", name, "VALUES (", literal, ")"),
);
const body = (inner) => fc.array(inner, { maxLength: 3 }).map((all) => all.flatMap((statement) => [...statement, ";"]));
const routine = (inner) =>
  fc.oneof(
    words("CREATE FUNCTION", name, "( ) RETURNS int BEGIN ATOMIC", body(inner), "END"),
    words("create or replace procedure", name, "( ) begin atomic", body(inner), "end"),
  );
const statement = fc.oneof(
  simple,
  routine(fc.oneof(simple, routine(simple))),
  words("CREATE RULE r AS ON INSERT TO", name, "DO (", body(simple), ")"),
  words("CREATE FUNCTION", name, "( begin atomic ) RETURNS int RETURN CASE WHEN true THEN 1 END"),
  fc.constantFrom(["BEGIN"], ["END"], ["COMMIT"], []),
);
const script = fc
  .tuple(
    fc.array(statement, { minLength: 1, maxLength: 6 }),
    fc.array(gap, { minLength: 1, maxLength: 12 }),
    fc.boolean(),
  )
  .map(([statements, gaps, closed]) => {
    const tokens = statements.flatMap((tokens) => [...tokens, ";"]);
    return (closed ? tokens : tokens.slice(0, -1)).map((token, index) => token + gaps[index % gaps.length]).join("");
  });

const trees = (sql) =>
  (parseSync(`${sql} `).stmts ?? []).map(({ stmt }) =>
    JSON.stringify(stmt, (key, value) => (/location$|list_(start|end)$/.test(key) ? undefined : value)),
  );

test("splits where PostgreSQL's parser does", async () => {
  await fc.assert(
    fc.property(script, (sql) => {
      expect(texts(sql).map(trees)).toEqual(trees(sql).map((tree) => [tree]));
    }),
    { seed: 20261220, numRuns: 2000 },
  );
});

test("on any text, the pieces are in order and do not overlap", async () => {
  await fc.assert(
    fc.property(fc.array(fc.oneof(tricky, fc.constant("COPY t FROM stdin;\n"))), (parts) => {
      const sql = parts.join("");
      const bounds = [...split(sql)].flatMap((piece) => (piece.kind === "problem" ? [] : [piece.start, piece.end]));
      expect([0, ...bounds, sql.length]).toEqual([0, ...bounds, sql.length].sort((a, b) => a - b));
    }),
    { seed: 7, numRuns: 1000 },
  );
});

test.each(["\n", "\r\n"])("keeps a COPY's rows apart, with %j line ends", (eol) => {
  const sql = ["COPY t (a) FROM STDIN; -- rows", "it's; \\N", "\\.x", "\\.", "SELECT 1"].join(eol);
  const [copy, next] = split(sql);
  expect(sql.slice(copy.rows.start, copy.rows.end)).toBe(`it's; \\N${eol}\\.x${eol}`);
  expect(sql.slice(next.start, next.end)).toBe("SELECT 1");
});

test("a COPY may have no rows, and a table may be called stdin", () => {
  expect(texts("COPY t FROM stdin;\n\\.\nCOPY (SELECT FROM stdin) TO stdout; SELECT 1")).toHaveLength(3);
});

test.each([
  ["COPY t FROM stdin;\n1\n2\n", /never end/],
  ["COPY t FROM stdin; SELECT 1;\n\\.\n", /next line/],
  ["SELECT 1 \\gexec", /backslash/],
])("reports %j", (sql, message) => {
  expect(texts(sql)).toContainEqual(expect.stringMatching(message));
});

test.each([
  "SELECT 'a; b",
  "SELECT $x$ a; $y$",
  "SELECT (1; SELECT 2",
  "/* a /* b */ ;",
  "CREATE FUNCTION f() BEGIN ATOMIC SELECT 1;",
])("marks %j as unterminated", (sql) => {
  expect([...split(sql)]).toMatchObject([{ start: 0, end: sql.length, unterminated: true }]);
});
