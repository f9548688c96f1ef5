/** The tables of the lineage benchmark. */
export const TABLES: Record<string, Record<string, string>> = {
  customers: { id: "int", name: "text", email: "text", country: "text", joined: "date" },
  orders: { id: "int", customer_id: "int", status: "text", total: "numeric", placed: "timestamptz" },
  items: { id: "int", order_id: "int", product_id: "int", quantity: "int", price: "numeric" },
  products: { id: "int", title: "text", category: "text", cost: "numeric" },
};

/** `n` makes the text one of a kind. `sources` has, for each column of the result, the columns that flow into it. */
export const SHAPES: { text(n: number): string; sources: string }[] = [
  {
    text: (n) => `SELECT name, email FROM customers WHERE id = ${n}`,
    sources: "customers.name | customers.email",
  },
  {
    text: (n) => `SELECT * FROM products WHERE cost > ${n}`,
    sources: "products.id | products.title | products.category | products.cost",
  },
  {
    text: (n) => `SELECT c.name, o.total FROM customers c JOIN orders o ON o.customer_id = c.id WHERE o.id > ${n}`,
    sources: "customers.name | orders.total",
  },
  {
    text: (n) => `SELECT status, sum(total) AS revenue FROM orders WHERE customer_id <> ${n} GROUP BY status`,
    sources: "orders.status | orders.total",
  },
  {
    text: (n) => `SELECT lower(email) || name AS label, joined FROM customers ORDER BY joined LIMIT ${n}`,
    sources: "customers.email customers.name | customers.joined",
  },
  {
    text: (n) => `WITH big AS (SELECT customer_id, total FROM orders WHERE total > ${n}) SELECT total FROM big`,
    sources: "orders.total",
  },
  {
    text: (n) => `SELECT worth FROM (SELECT quantity * price AS worth FROM items WHERE order_id = ${n}) lines`,
    sources: "items.price items.quantity",
  },
  {
    text: (n) => `SELECT name FROM customers WHERE id = ${n} UNION SELECT title FROM products`,
    sources: "customers.name products.title",
  },
  {
    text: (n) => `SELECT id, CASE WHEN total > ${n} THEN status ELSE 'small' END AS size FROM orders`,
    sources: "orders.id | orders.status orders.total",
  },
  {
    text: (n) => `SELECT name FROM customers WHERE id IN (SELECT customer_id FROM orders WHERE total > ${n})`,
    sources: "customers.name",
  },
  {
    text: (n) =>
      `SELECT c.country, p.category, sum(i.quantity * i.price) AS revenue FROM customers c JOIN orders o ON o.customer_id = c.id
       JOIN items i ON i.order_id = o.id JOIN products p ON p.id = i.product_id WHERE o.id > ${n} GROUP BY c.country, p.category`,
    sources: "customers.country | products.category | items.price items.quantity",
  },
];
