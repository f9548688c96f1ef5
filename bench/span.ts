import assert from "node:assert";
import pMap from "p-map";
import { type Contender, compare, formatMs, percentile, printRow, simpleContender, timed } from "./measure.ts";
import type { Stack } from "./stack.ts";

const schemaOf = (tables: number): string => `DO $$ BEGIN FOR n IN 1..${tables} LOOP
  EXECUTE format('CREATE TABLE t%s (id int, parent int, name varchar(80), email varchar(80), amount int8, made timestamptz)', n);
  COMMIT;
END LOOP; END $$`;

let calls = 0;

/** One check of a join with a masked column. No two have the same text. */
export async function spanCheck(stack: Stack, tables: number): Promise<() => Promise<void>> {
  const { id, name } = await stack.createDatabase("span");
  await stack.run("psql", "-d", id, "-c", schemaOf(tables));
  await stack.mask(name, "t1", "email");
  return async () => {
    const statement = `SELECT a.name, lower(a.email), sum(b.amount) FROM t1 a JOIN t${2 + (calls % (tables - 1))} b
      ON b.parent = a.id WHERE b.id > ${calls++} GROUP BY a.id ORDER BY 1`;
    assert.match(await stack.send("SQLService/GetQuerySpan", { name, statement }), /"masked":true/);
  };
}

const CLIENTS = 16;

export async function benchSpan(stack: Stack): Promise<void> {
  const health = simpleContender("GET /healthz", () => stack.send("/healthz"));
  const few = simpleContender("span, 50 tables", await spanCheck(stack, 50));
  const many = simpleContender("span, 5,000 tables", await spanCheck(stack, 5000));
  const times = await compare("A warm span check over HTTP", {
    rounds: 3001,
    warmUp: 2000,
    contenders: [health, few, many],
    goals: [
      { subject: few, peer: health, atMost: 1.5 },
      { subject: many, peer: few, atMost: 1.1 },
    ],
  });
  for (const [{ name }, samples] of times) printRow(`${name}, p99`, formatMs(percentile(samples, 0.99)));

  const printThroughput = async ({ name, prepare }: Contender): Promise<void> => {
    const work = await prepare(0);
    const slots = Array.from({ length: 3000 });
    const ms = await timed(() => pMap(slots, work, { concurrency: CLIENTS }));
    printRow(`${name}, ${CLIENTS} clients`, `${Math.round((slots.length / ms) * 1000)} a second`);
  };
  for (const contender of times.keys()) await printThroughput(contender);

  const cold = (contender: Contender): Contender => ({
    name: contender.name,
    prepare: (round) => stack.restart().then(() => contender.prepare(round)),
  });
  await compare("The first call to a new isolate", {
    rounds: 3,
    warmUp: 0,
    contenders: [
      simpleContender("starting workerd, and loading the Worker", () => stack.restart()),
      ...[health, few, many].map(cold),
    ],
    goals: [],
  });
}
