import { and, getTableColumns, type SQL, sql } from "drizzle-orm";
import type { PgColumn, PgTable } from "drizzle-orm/pg-core";
import { fromBase64, toBase64, utf8 } from "../lib/bytes.ts";
import { invalid, type RailyardError } from "../lib/errors.ts";
import { quoted } from "../lib/words.ts";
import { isServerError } from "../postgres/connection.ts";
import { type FilterFields, filterToSql } from "./filter.ts";
import type { Store } from "./store.ts";

export interface PageRequest {
  pageSize: number;
  pageToken: string;
  filter: string;
  orderBy: string;
}

export interface Page<Row> {
  rows: Row[];
  nextPageToken: string;
}

export interface Listing<Row> {
  /** The columns behind each `orderBy` name. Together they must be unique. */
  orders: Record<string, PgColumn[]>;
  defaultOrder: string;
  fields?: FilterFields;
  where?: SQL;
  fetch(clauses: { cursor: SQL<string>; where?: SQL; order: SQL; limit: number }): PromiseLike<WithCursor<Row>[]>;
}

export type WithCursor<Row> = Row & { cursor: string };

/** Pages by key rather than by offset, so that no row is repeated or skipped when others are added meanwhile. */
export async function listPage<Row>(request: PageRequest, listing: Listing<Row>): Promise<Page<WithCursor<Row>>> {
  const { columns, descending } = parseOrder(request.orderBy || listing.defaultOrder, listing.orders);
  const key = sql.join(columns, sql`, `);
  const lastKey = request.pageToken ? parseToken(request.pageToken, columns.length) : undefined;
  const isAfterLastKey = lastKey && sql`(${key}) ${sql.raw(descending ? "<" : ">")} ${lastKey}`;
  const fetching = listing.fetch({
    cursor: sql<string>`json_build_array(${key})::text`,
    where: and(listing.where, isAfterLastKey, filterToSql(request.filter, listing.fields ?? {})),
    order: sql.join(
      columns.map((column) => (descending ? sql`${column} DESC` : column)),
      sql`, `,
    ),
    limit: request.pageSize + 1,
  });
  const fetched = await Promise.resolve(fetching).catch((error: Error) => {
    // Class 22 is a data exception: a value in the token does not fit its column.
    const isDataException = isServerError(error.cause) && error.cause.code.startsWith("22");
    throw lastKey && isDataException ? badToken() : error;
  });
  return cutPage({ rows: fetched, nextPageToken: "" }, request.pageSize);
}

/** A page of one table's whole rows. */
export function listTable<Table extends PgTable>(
  store: Store,
  table: Table,
  request: PageRequest,
  listing: Omit<Listing<unknown>, "fetch">,
): Promise<Page<WithCursor<Table["$inferSelect"]>>> {
  return listPage<Table["$inferSelect"]>(request, {
    ...listing,
    fetch: ({ cursor, where, order, limit }) =>
      store
        .select({ ...getTableColumns<PgTable>(table), cursor })
        .from<PgTable>(table)
        .where(where)
        .orderBy(order)
        .limit(limit),
  });
}

/** Ends a page after `size` rows. */
export function cutPage<Row>(page: Page<WithCursor<Row>>, size: number): Page<WithCursor<Row>> {
  const last = page.rows.length > size ? page.rows[size - 1] : undefined;
  return last ? { rows: page.rows.slice(0, size), nextPageToken: toBase64(utf8(last.cursor)) } : page;
}

function parseOrder(text: string, orders: Record<string, PgColumn[]>): { columns: PgColumn[]; descending: boolean } {
  const [, name = "", direction = ""] = /^\s*(\w+)(?:\s+(asc|desc))?\s*$/i.exec(text) ?? [];
  const columns = Object.hasOwn(orders, name) ? orders[name] : undefined;
  if (columns) return { columns, descending: direction.toLowerCase() === "desc" };
  throw invalid(
    `orderBy: ${quoted(text)} is not supported. Use ${Object.keys(orders).join(" or ")}, then asc or desc.`,
  );
}

const badToken = (): RailyardError => invalid("pageToken: pass the nextPageToken of the previous page, unchanged.");

function parseToken(token: string, length: number): unknown[] {
  try {
    const values: unknown = JSON.parse(new TextDecoder().decode(fromBase64(token)));
    if (Array.isArray(values) && values.length === length && values.every((v) => typeof v !== "object")) return values;
  } catch {
    // Reported below.
  }
  throw badToken();
}
